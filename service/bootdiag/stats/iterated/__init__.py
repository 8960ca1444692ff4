"""Iterated bootstrap P values.

Davidson, "Computing, the bootstrap and economics" (2016).
"""
