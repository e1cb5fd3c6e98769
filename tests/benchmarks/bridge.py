"""The bridge from Bristol Bay's 2024 assessment to its 2025 one, with an empty cache.

    python tests/benchmarks/bridge.py [OUT_FOLDER]

It must start and end at the two fits, add up to the whole change, and take under five minutes on
two cores. The ends are checked against `crabstock fit`, and the objective against GMACS's own.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MODELS = Path(__file__).resolve().parents[3] / "shared" / "reference" / "gmacs"
GMACS_OBJECTIVES = {"bbrkc-2024": -27118.13746, "bbrkc-2025": -27754.69255}
LONGEST_SECONDS = 300


def crabstock(cache, *arguments):
    """The command's JSON, its wall seconds, and the processor seconds of all its processes."""
    command = [sys.executable, "-m", "crabstock", *map(str, arguments), "--json"]
    started, before = time.perf_counter(), sum(os.times()[2:4])
    environment = os.environ | {"CRABSTOCK_CACHE": cache}
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout), time.perf_counter() - started, sum(os.times()[2:4]) - before


def main():
    folders = [MODELS / name for name in GMACS_OBJECTIVES]
    with tempfile.TemporaryDirectory() as cache:
        out = sys.argv[1] if len(sys.argv) > 1 else Path(cache, "page")
        bridge, wall, processor = crabstock(cache, "bridge", *folders, "--workers", 2, "--out", out)
        steps = bridge["steps"]
        for step in steps:
            numbers = (step[key] for key in ("objective", "common_mmb", "status", "ofl"))
            print("{:11.3f} {:8.1f} {:6.3f} {:8.1f} ".format(*numbers), step["name"])
        print(
            f"{len(steps) - 1} steps in {wall:.0f} s ({processor:.0f} s of processor)", flush=True
        )
        for step, folder in zip((steps[0], steps[-1]), folders, strict=True):
            fit, _, _ = crabstock(cache, "fit", folder)
            print(f"fit {folder.name}: {fit['objective']:.5f}, OFL {fit['advice']['ofl']:.3f}")
            assert abs(step["objective"] - GMACS_OBJECTIVES[folder.name]) < 1e-3
            assert (step["objective"], step["ofl"]) == (fit["objective"], fit["advice"]["ofl"])
            assert step["mmb_by_year"] == fit["mmb"]
    for key in ("common_mmb", "status", "ofl"):
        total = math.fsum(step[f"{key}_change"] for step in steps)
        print(f"The steps move {key} by {total:.6g} in all")
        assert math.isclose(total, steps[-1][key] - steps[0][key], rel_tol=1e-9)
    assert wall < LONGEST_SECONDS


if __name__ == "__main__":
    main()
