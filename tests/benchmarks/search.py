"""`fit --search` on a copy of a GMACS folder without its estimates, with an empty cache.

    python tests/benchmarks/search.py MODEL [SEED...] [-- OPTIONS OF FIT]

MODEL is a folder, or one under ../shared/reference such as gmacs/snow. Memory is that of the
largest process.
"""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

from timing import timed

REFERENCE = Path(__file__).resolve().parents[3] / "shared" / "reference"
ESTIMATES = ("gmacs.par", "gmacsall.out")


def search(folder, seed, options):
    with tempfile.TemporaryDirectory() as scratch:
        copy, printed = Path(scratch, folder.name), Path(scratch, "fit.json")
        shutil.copytree(
            folder, copy, ignore=lambda _, names: [n for n in names if n.lower() in ESTIMATES]
        )
        command = [sys.executable, "-m", "crabstock", "fit", copy, "--search", "--seed", str(seed)]
        environment = os.environ | {"CRABSTOCK_CACHE": str(Path(scratch, "cache"))}
        with printed.open("w") as file:
            usage = timed([*command, *options, "--json"], env=environment, stdout=file, stderr=None)
        fit = json.loads(printed.read_text())
    found = fit["search"]
    print(
        f"{folder.name}, seed {seed}: objective {fit['objective']:.3f} "
        f"(from {found['start_objective']:.3f}), {found['refits']} refits, "
        f"{found['optima_found']} optima, best reached {found['reached_best']} times "
        f"({found['reached_best_from_elsewhere']} from elsewhere); {usage}",
        flush=True,
    )


if __name__ == "__main__":
    split = [*sys.argv, "--"].index("--")
    model, *seeds = sys.argv[1:split]
    for seed in seeds or [0]:
        search(
            Path(model) if Path(model).is_dir() else REFERENCE / model, seed, sys.argv[split + 1 :]
        )
