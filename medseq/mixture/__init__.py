"""MEDseq: the mixture model itself, and the search for its best fit."""
