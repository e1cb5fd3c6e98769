"""Seconds for `crabstock economics bbrkc` and for a bootstrap of tanks, as medians.

python tests/benchmarks/economics.py
"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.tank_tools import calibrated, simulated


def report(name, work, runs=3):
    def clocks():
        return time.perf_counter(), sum(os.times()[:4])

    seconds = []
    for _ in range(runs):
        start = clocks()
        work()
        seconds.append([end - begin for end, begin in zip(clocks(), start, strict=True)])
    wall, cpu = map(statistics.median, zip(*seconds, strict=True))
    print(f"{name}: {wall:.1f} s, {cpu:.1f} s of CPU", flush=True)


def main():
    command = [sys.executable, "-m", "crabstock", "economics", "bbrkc"]
    report("economics bbrkc", lambda: subprocess.run(command, check=True, capture_output=True))
    rows = simulated()
    report("100 bootstrap calibrations, one process", lambda: calibrated(rows, bootstrap=100))


if __name__ == "__main__":
    main()
