"""Results in; plots, tables and reports out."""
