"""What a folder's check of itself adds to reading it as one version.

python tests/benchmarks/self_check.py FOLDER...
"""

import statistics
import sys
import time
from pathlib import Path

from crabstock.gmacs import read_folder
from crabstock.gmacs.folder import load
from crabstock.gmacs.stock import translate


def seconds(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def unchecked(folder, version):
    translate(load(folder, version=version))


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        run = read_folder(folder).original_run  # also imports what any fit would
        added = statistics.median(
            seconds(read_folder, folder) - seconds(unchecked, folder, run.version) for _ in range(5)
        )
        print(f"{folder.name}: {added:.2f} s more ({run.version}, reproduced: {run.reproduced})")
