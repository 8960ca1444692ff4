"""What the regressions of weak IV and of resampling share: weights and fixed effects."""
