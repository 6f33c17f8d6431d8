"""The evidence on the number of clusters: stability, null bands and the count of types."""
