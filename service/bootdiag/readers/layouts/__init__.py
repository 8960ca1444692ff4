"""A table in, the replicates and estimates that it holds out."""
