"""The distribution of effects that are each estimated with noise.

Jochmans and Weidner, "Inference on a Distribution from Noisy Draws" (2019).
"""
