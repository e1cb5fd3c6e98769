"""Averagers of recruitment over a period (Stockhausen 2013)."""
