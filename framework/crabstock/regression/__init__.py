"""Curves fitted by maximum likelihood under known observation error and AR(1) process error."""
