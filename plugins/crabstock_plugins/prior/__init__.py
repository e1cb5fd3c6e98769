"""Prior densities of parameters."""
