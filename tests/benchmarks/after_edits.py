"""St Matthew 2024 fitted again after an edit, with a warm cache, beside GMACS.

    python tests/benchmarks/after_edits.py GMACS_EXECUTABLE SMBKC_2024_FOLDER

Each edit is made afresh five times, in a copy with only the inputs and in one that also keeps
GMACS's results, against which crabstock checks its reading of the folder.
"""

import os
import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from against_gmacs import time_gmacs
from timing import timed

RESULTS = ("gmacs.par", "gmacs.std", "Gmacsall.out")
EDITS = {  # the file, and the first number that follows this
    "a datum": ("sm24.dat", r"(?m)^1\s+1978\s+1\s+4\s+1\s+0\s+"),
    "a weight": ("sm24.ctl", r"#Ret_POT.*\n\s*"),
    "a start": ("sm24.ctl", r"# log\(Rini\)\s*"),
}


def edit(path, before):
    pattern, text = re.compile(f"{before}(?P<number>[\\d.]+)"), path.read_text("latin-1")
    start, end = pattern.search(text).span("number")
    path.write_text(f"{text[:start]}{1.01 * float(text[start:end]):.6f}{text[end:]}", "latin-1")


def after_edits(folder, left_out):
    with tempfile.TemporaryDirectory() as scratch:
        copy, ignore = Path(scratch, "model"), shutil.ignore_patterns(*left_out)
        shutil.copytree(folder, copy, ignore=ignore, copy_function=shutil.copyfile)
        environment = os.environ | {"CRABSTOCK_CACHE": str(Path(scratch, "cache"))}
        command = [sys.executable, "-m", "crabstock", "fit", copy]
        timed(command, env=environment)
        for name, (file, before) in EDITS.items():
            seconds = []
            for _ in range(5):
                edit(copy / file, before)
                seconds.append(timed(command, env=environment).seconds)
            yield name, statistics.median(seconds)


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    peer = time_gmacs(sys.argv[1], folder)[0]
    print(f"GMACS: {peer}")
    for label, left_out in {"inputs only": RESULTS, "with GMACS's results": ()}.items():
        for name, seconds in after_edits(folder, left_out):
            print(f"{label}, {name}: {seconds:.2f} s, {peer.seconds / seconds:.1f} times as fast")
