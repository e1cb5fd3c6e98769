"""When two fits count as the same. This imports nothing, so that any module may use it."""

SAME_OPTIMUM = 0.01
"""Objectives this close count as one optimum, unless the objective rises by more between them."""
SAME_ROUGH_OPTIMUM = 0.05
"""The same for fits that are only roughly converged."""
