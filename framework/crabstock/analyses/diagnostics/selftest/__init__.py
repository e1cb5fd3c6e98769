"""The diagnostic `selftest`."""
