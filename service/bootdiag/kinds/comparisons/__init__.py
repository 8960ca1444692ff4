"""Two bootstraps compared."""
