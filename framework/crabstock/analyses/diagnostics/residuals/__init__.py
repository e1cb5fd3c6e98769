"""The diagnostic `residuals`."""
