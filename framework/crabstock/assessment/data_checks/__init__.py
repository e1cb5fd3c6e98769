"""Checks that a model's data make sense, before the fit and after it.

Each module gives `Finding`s of a few kinds. `checking` runs them, and `wording` ranks and groups
those that the definition has not accepted.
"""
