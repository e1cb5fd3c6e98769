"""Regime detectors: where a series changes, and how sure that is."""
