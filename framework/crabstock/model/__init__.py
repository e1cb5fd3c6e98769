"""The population model and its predictions."""
