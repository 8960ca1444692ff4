"""The diagnosis of replicates."""
