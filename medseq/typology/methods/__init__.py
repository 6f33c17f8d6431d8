"""What each method adds to a `Clustering`: MEDseq, k-medoids and Ward, and the user's labels."""
