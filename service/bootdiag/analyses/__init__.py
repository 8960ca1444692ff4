"""The kinds of analysis: for each, its request, its checks and how to run it."""
