"""Downloading a public model's inputs, and writing a definition that stands on them."""

from crabstock.definition.public_models import public_models
from crabstock.fetching.folder import Fetched, fetch

__all__ = ["Fetched", "fetch", "public_models"]
