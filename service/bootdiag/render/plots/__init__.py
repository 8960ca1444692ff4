"""Figures fit for print: they read in greyscale, and users' text is never markup."""
