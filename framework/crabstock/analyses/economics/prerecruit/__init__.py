"""Crab before they recruit: their stages, and experiments on their survival."""
