"""What the checks of the data add to a fit, and how often they warn of clean simulated stocks.

python tests/benchmarks/data_checks.py [STOCKS_TO_SIMULATE]
"""

import statistics
import sys
import time
from pathlib import Path

import attrs

import crabstock
from crabstock.assessment.fitted import objective_of
from crabstock.definition.loading import parse_stock, stock_from_data, stock_to_data
from crabstock.scaffold.stock import simulated_stock

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.simulated_stock import tables


def seconds(fitted):
    """The processor time of every check, with the imports that the first call needs."""
    start = time.process_time()
    fresh = attrs.evolve(fitted)
    fresh.memo["objective"] = objective_of(fitted)
    _ = fresh.warnings
    return time.process_time() - start


def false_alarms(count):
    files = simulated_stock("simulated")
    keys = stock_to_data(parse_stock(lambda name: (files[name], name)))
    for seed in range(100, 100 + count):
        data = {name: table for name, table in tables(seed).items() if name != "truth"}
        stock = stock_from_data({**keys, "data": data})
        yield crabstock.assess(stock, uncertainty=False).data_warnings


if __name__ == "__main__":
    smbkc = crabstock.assess("smbkc")
    first, *later = (seconds(smbkc) for _ in range(6))
    print(f"smbkc: {first:.3f} s more at first, then {statistics.median(later):.3f} s")
    if sys.argv[1:]:
        warned = [warnings for warnings in false_alarms(int(sys.argv[1])) if warnings]
        print(f"{len(warned)} of {sys.argv[1]} clean simulated stocks warn after a fit", *warned)
