"""Seconds for `crabstock safe` on a saved St Matthew fit whose draws are stored. The aim is 30.

python tests/benchmarks/safe.py [REPEATS]
"""

import os
import statistics
import sys
import tempfile

from timing import Usage, timed


def main(repeats=3):
    with tempfile.TemporaryDirectory() as folder:
        where = {"cwd": folder, "env": {**os.environ, "CRABSTOCK_CACHE": f"{folder}/cache"}}
        crabstock = [sys.executable, "-m", "crabstock"]
        timed([*crabstock, "fit", "smbkc", "--save", "smbkc.crabfit"], **where)
        print("Storing the draws:", timed([*crabstock, "posterior", "smbkc.crabfit"], **where))
        command = [*crabstock, "safe", "smbkc.crabfit", "--out", "chapter"]
        print("safe, with only the draws stored:", timed(command, **where), flush=True)
        runs = [timed(command, **where) for _ in range(repeats)]
        print("safe again:", Usage(*map(statistics.median, zip(*runs, strict=True))))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
