"""Bagged GMM and quasi-Bayes for any moment model, on a grid or a finite set.

Andrews and Mikusheva, "GMM is Inadmissible Under Bounded Identification Strength", section 4.
"""
