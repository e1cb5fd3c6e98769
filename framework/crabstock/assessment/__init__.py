"""The Assessment that every analysis takes, and where it comes from."""
