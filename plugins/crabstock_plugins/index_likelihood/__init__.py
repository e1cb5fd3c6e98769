"""Likelihoods for indices of abundance."""
