"""Whole processes, timed from outside. Needs os.wait4, so Linux or macOS."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Usage(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float

    def __str__(self):
        return "{:.2f} s ({:.2f} s of processor), {:.0f} MB".format(*self)


def timed(command, check=True, **options):
    start = time.perf_counter()
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    process = subprocess.Popen(command, **quiet | options)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if check and process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    scale = 2**20 if sys.platform == "darwin" else 2**10
    return Usage(
        time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / scale
    )


def cold_and_warm(arguments, repeats):
    """A crabstock command with an empty cache and then again: the median of each."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-m", "crabstock", *map(str, arguments)]
            runs.append(
                [timed(command, env={**os.environ, "CRABSTOCK_CACHE": cache}) for _ in "12"]
            )
    return [
        Usage(*map(statistics.median, zip(*kind, strict=True))) for kind in zip(*runs, strict=True)
    ]
