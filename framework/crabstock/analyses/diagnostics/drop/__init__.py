"""The diagnostic `drop`."""
