"""The search for the best fit: starts, exchanges, the grid of models and stepwise selection."""
