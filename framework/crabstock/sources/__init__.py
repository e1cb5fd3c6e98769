"""What a STOCK argument can be, and the definition and the Assessment that each gives."""

from crabstock.sources.assessments import assess
from crabstock.sources.definitions import Source, definition_in, load_gmacs, load_stock, locate

__all__ = ["Source", "assess", "definition_in", "load_gmacs", "load_stock", "locate"]
