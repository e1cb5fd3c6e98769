"""Effects of the environment on survival before recruitment."""
