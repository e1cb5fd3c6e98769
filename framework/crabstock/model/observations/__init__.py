"""Predictions of each kind of observation, and their negative log-likelihoods.

Each kind keeps its structure (which crab each row saw) as constants, and offers its values and
weights as `inputs`. Those are arguments of the compiled objective, so they can change for free.
"""
