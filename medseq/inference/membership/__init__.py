"""How covariates predict the cluster: log odds, probabilities and marginal effects."""
