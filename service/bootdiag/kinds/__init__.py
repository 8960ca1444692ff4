"""A folder for each kind of analysis: its request and run, its section, and its plots."""
