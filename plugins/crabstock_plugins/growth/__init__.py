"""How sizes after a molt spread about their mean."""
