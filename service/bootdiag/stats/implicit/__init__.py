"""The implicit bootstrap: accurate intervals from a biased or inconsistent estimator.

Orso, Karemera, Victoria-Feser and Guerrier, "An accurate percentile method for parametric
inference based on asymptotically biased estimators".
"""
