"""Revenue and cost of the directed fishery."""
