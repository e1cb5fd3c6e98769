"""Array operations and numerical methods that know nothing of crab."""
