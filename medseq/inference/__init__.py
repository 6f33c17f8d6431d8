"""Standard errors, tests and intervals for a typology: its covariates, profiles and outcomes."""
