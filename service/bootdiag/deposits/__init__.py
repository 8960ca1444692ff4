"""Finding bootstraps and their draws in a replication package. Nothing in it is ever run."""
