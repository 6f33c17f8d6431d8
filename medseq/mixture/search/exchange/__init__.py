"""Moving single rows between clusters, which gets past the optima that trap ECM."""
