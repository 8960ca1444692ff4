"""Is the normal approximation good?

Andrews and Shapiro, "Bootstrap Diagnostics for Irregular Estimators" (2024).
"""
