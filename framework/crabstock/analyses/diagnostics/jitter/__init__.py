"""The diagnostic `jitter`."""
