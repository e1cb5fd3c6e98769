"""Seconds for the regime scans and the table reader, each the median of several runs.

python tests/benchmarks/regimes.py
"""

import statistics
import sys
import time

from crabstock.analyses.regimes.detecting import detect_regimes, regime_data
from crabstock.batch import Batch
from crabstock.sources import assess
from crabstock.tables.reader import parse_table


def report(name, work, runs=5):
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(f"{name}: {statistics.median(seconds):.3f} s", flush=True)


def read_every_number(content):
    table = parse_table(content, "table.csv", ["year", "size", "value"])
    return [(r.year(), r.number("size"), r.number("value")) for r in table.records]


def main():
    tanner = assess("tanner")
    # An assessment remembers its detections; its bare data do not.
    data, method = regime_data(tanner), tanner.stock.regimes.detectors["breakpoint"]
    for form in ("ricker", "beverton-holt", "hockey-stick", "depensatory"):
        report(f"Tanner scan, {form}", lambda form=form: detect_regimes(data, method, form=form))
    rows = (f"survey,{1900 + i // 200},{27.5 + i % 200},{i / 7:.5f}" for i in range(20_000))
    content = "\n".join(["series,year,size,value", *rows]).encode()
    report("20,000 rows read", lambda: read_every_number(content))
    how = {"bootstrap": 1000, "batch": Batch(workers=1, fresh=True)}
    report("1,000 bootstrap scans", lambda: detect_regimes(data, method, **how), runs=3)
    print(f"JAX imported: {'jax' in sys.modules}")


if __name__ == "__main__":
    main()
