"""Jitters and peels against GMACS's time for one fit, and memory against the number of jobs.

    python tests/benchmarks/diagnostics.py SMBKC_SECONDS BBRKC_SECONDS [RUNS]
    python tests/benchmarks/diagnostics.py profile [RUNS]

The seconds are the processor time of one GMACS fit of smbkc-2024 and of bbrkc-2025 on this
machine. GMACS uses one core, so it is credited with running a fit on each core at once. Each time
here is a whole command with an empty cache: start-up, compiling and the base fit included.

The second form times only an 11-point profile of snow crab's OFL.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from crabstock.runtime.cores import cores

MODELS = Path(__file__).resolve().parents[3] / "shared" / "reference" / "gmacs"


def diagnose(model, *options):
    """Wall seconds, processor seconds, the largest process's peak megabytes, and the result."""
    command = [sys.executable, "-m", "crabstock", "diagnose", MODELS / model, *options, "--json"]
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile() as out:
        started, before, peak = time.perf_counter(), sum(os.times()[2:4]), 0
        environment = os.environ | {"CRABSTOCK_CACHE": cache}
        process = psutil.Popen(command, env=environment, stdout=out, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            for member in [process, *process.children()]:
                try:
                    peak = max(peak, member.memory_info().rss)
                except psutil.NoSuchProcess:
                    continue
            time.sleep(0.1)
        wall, processor = time.perf_counter() - started, sum(os.times()[2:4]) - before
        out.seek(0)
        result = json.load(out)
    assert not result["failures"], result["failures"]
    return wall, processor, peak / 1e6, result


def timed(label, runs, *arguments):
    *measures, results = zip(*(diagnose(*arguments) for _ in range(runs)), strict=True)
    wall, processor, peak = map(statistics.median, measures)
    print(f"{label}: {wall:.1f} s, {processor:.1f} s of processor time, {peak:.0f} MB")
    return wall, peak, results[0]


def profile(runs=1):
    arguments = "snow", "profile", "--quantity=ofl", "--points=11"
    wall, _, found = timed("An 11-point OFL profile of snow", int(runs), *arguments)
    refits = [point for point in found["points"] if point["max_gradient"] is not None]
    worst = {key: max(point[key] for point in refits) for key in ("miss", "max_gradient")}
    print(f"  {len(found['points'])} points; at worst {worst}")
    print(f"  least objective {min(point['objective'] for point in found['points']):.3f}")
    print(f"  interval {found['interval']}, and by the delta method {found['delta_interval']}")
    print(f"  {wall / 60:.1f} minutes on {cores()} cores (target: under 5 on two)")


def main(smbkc_seconds, bbrkc_seconds, runs=3):
    print(f"{cores()} cores; medians of {runs}")
    wall, few, found = timed(
        "100 jitters of smbkc-2024", int(runs), "smbkc-2024", "jitter", "--starts=100"
    )
    theirs = 100 * float(smbkc_seconds) / cores()
    print(f"  {found['converged']} converged, {found['at_best']} to the best optimum")
    print(f"  1/{theirs / wall:.0f} of GMACS's {theirs:.0f} s (target: under 1/30)")
    wall, *_ = timed("10 peels of bbrkc-2025", int(runs), "bbrkc-2025", "retro", "--peels=10")
    print(f"  {wall / float(bbrkc_seconds):.3f} of one GMACS fit (target: under 1)")
    _, many, _ = timed("500 jitters of smbkc-2024", 1, "smbkc-2024", "jitter", "--starts=500")
    print(f"  {many / few:.2f} of the memory of 100")
    profile()


if __name__ == "__main__":
    profile(*sys.argv[2:]) if sys.argv[1:2] == ["profile"] else main(*sys.argv[1:])
