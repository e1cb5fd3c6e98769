"""Finding plugins and making them from their names and options."""
