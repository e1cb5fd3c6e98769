"""The conformance rules: a module for each kind of plugin, with its `SUITE`."""
