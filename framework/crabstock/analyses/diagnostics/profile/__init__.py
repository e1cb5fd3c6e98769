"""The diagnostic `profile`."""
