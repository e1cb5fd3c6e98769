"""Analyses of an Assessment."""
