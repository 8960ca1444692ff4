"""Quasi-Bayes on a grid."""
