"""Dissimilarities between sequences, and the methods that cluster them."""
