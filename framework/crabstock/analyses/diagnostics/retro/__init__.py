"""The diagnostic `retro`."""
