"""The diagnostic `reweight`."""
