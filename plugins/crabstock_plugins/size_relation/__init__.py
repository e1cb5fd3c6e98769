"""Curves of size with a unit: molt increments and weights."""
