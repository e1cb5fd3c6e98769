"""Likelihoods for size compositions."""
