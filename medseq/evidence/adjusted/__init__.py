"""BIC and ICL under a Markov chain, so that persistence alone is not counted as types."""
