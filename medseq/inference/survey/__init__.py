"""The survey's design: strata, sampling units, replicate weights and their variances."""
