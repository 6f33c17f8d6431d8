"""Distances between sequences: optimal matching and its relatives."""
