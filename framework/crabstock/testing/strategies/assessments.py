"""A fitted stock with simulated data, as analyses and diagnostics are given it."""

import functools
import tempfile
from pathlib import Path

from hypothesis import strategies as st

from crabstock.assessment.assessment import Assessment
from crabstock.scaffold.stock import simulated_stock
from crabstock.sources import assess
from crabstock.storage.folders import write_files


def assessments() -> st.SearchStrategy[Assessment]:
    """Draw the fit of the model that `crabstock new stock` writes, whose data are simulated.

    Returns
    -------
    SearchStrategy of Assessment
        Always the same one, which is fitted once in a process. It has Tier 3 advice, a lag to
        recruitment and one projection.
    """
    return st.builds(_fitted)


@functools.cache
def _fitted() -> Assessment:
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), simulated_stock("simulated"))
        return assess(folder)
