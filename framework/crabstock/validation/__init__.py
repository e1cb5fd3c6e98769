"""Turning plain data into checked objects, within limits."""
