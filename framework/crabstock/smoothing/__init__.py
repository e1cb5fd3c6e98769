"""The random-walk smoother of a survey's biomass."""
