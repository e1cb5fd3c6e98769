"""The released example of simulated tanks imports this name from here."""

from crabstock.analyses.economics.prerecruit.tanks import simulate_tanks

__all__ = ["simulate_tanks"]
