"""Starts, refinement, the grid and stepwise selection."""
