"""Reading and writing files safely, and the cache."""
