"""Linear IV estimators that stay continuous in the data when instruments are weak.

Andrews and Mikusheva, "GMM is Inadmissible Under Bounded Identification Strength".
"""
