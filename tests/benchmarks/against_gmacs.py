"""A whole fit with standard errors, by GMACS and by crabstock, one after the other.

    python tests/benchmarks/against_gmacs.py GMACS_EXECUTABLE FOLDER...

The executable must be of the version that the folders were written for.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from timing import cold_and_warm, timed

# Given another version's layout, GMACS asks for any amount of memory.
CAPPED = ["sh", "-c", "ulimit -v 8000000; exec ./gmacs"]


def time_gmacs(executable, folder):
    for _ in range(12):  # 2.20.32 often dies at start-up
        with tempfile.TemporaryDirectory() as work:
            for file in folder.iterdir():
                if file.suffix in (".dat", ".ctl", ".prj", ".pin"):
                    shutil.copyfile(file, Path(work, file.name))
            shutil.copy(executable, Path(work, "gmacs"))
            usage = timed(CAPPED, check=False, cwd=work)
            if Path(work, "gmacs.par").exists():
                return usage, Path(work, "gmacs.par").read_text().partition("\n")[0]
    raise RuntimeError(f"GMACS did not fit {folder}")


if __name__ == "__main__":
    for folder in map(Path, sys.argv[2:]):
        cold, warm = cold_and_warm(["fit", folder], repeats=3)
        peer, result = time_gmacs(sys.argv[1], folder)
        ratios = (
            f"{peer.seconds / cold.seconds:.1f} times cold, {peer.seconds / warm.seconds:.1f} warm"
        )
        print(f"{folder.name}: GMACS {peer}; empty cache {cold}; warm {warm}; {ratios}")
        print(f"  GMACS: {result}", flush=True)
