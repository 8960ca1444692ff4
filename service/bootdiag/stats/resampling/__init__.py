"""The Bayes bootstrap, the nonparametric bootstrap, and draws from the reference prior."""
