"""Ward, k-medoids and the indices of quality, on arrays of dissimilarities."""
