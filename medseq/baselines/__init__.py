"""Other clustering methods, for comparison."""
