"""Draws from a fitted model's posterior, by the No-U-Turn Sampler."""

from crabstock.analyses.posterior.posterior import Posterior
from crabstock.analyses.posterior.sampling import sample_posterior
from crabstock.analyses.posterior.saved import load_posterior, save_posterior

__all__ = ["Posterior", "load_posterior", "sample_posterior", "save_posterior"]
