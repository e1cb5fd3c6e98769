"""Closed loops on St Matthew, each as a whole command, and one refit of Bristol Bay.

python tests/benchmarks/mse.py [refit|error|bristol-bay]...
"""

import json
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from timing import timed

BRISTOL_BAY = Path(__file__).parents[3] / "shared/reference/gmacs/bbrkc-2025"


def command(estimator, replicates, cache):
    """All but the stored posterior is done afresh: the fit, the compiling and every run."""
    keys = [f"replicates={replicates}", f"procedures.all-years.estimator={estimator}"]
    arguments = [sys.executable, "-m", "crabstock", "mse", "smbkc", "--fresh", "--json"]
    arguments += ["--procedure", "all-years", "--operating-model", "no-shift"]
    arguments += [word for key in keys for word in ("--set", key)]
    with tempfile.TemporaryFile() as output:
        usage = timed(arguments, stdout=output, env={**os.environ, "CRABSTOCK_CACHE": cache})
        output.seek(0)
        return usage, json.load(output)["procedures"][0]


def refit(cache):
    for replicates in (10, 100):
        usage, found = command("refit", replicates, cache)
        print(f"refit, {replicates} runs: {usage}; {found['failed_fits']} failed", flush=True)


def error(cache):
    for replicates, repeats in ((1000, 3), (10_000, 1)):
        usages = [command("error", replicates, cache)[0] for _ in range(repeats)]
        print(f"error, {replicates} runs: {statistics.median_low(usages)}", flush=True)


def bristol_bay(cache, years=11):
    import crabstock

    assessment = crabstock.assess(BRISTOL_BAY)
    options = {
        "years": years,
        "operating_models": {"base": {"start": "normal"}},
        "procedures": {"refit": {"estimator": "refit"}},
        "batch": crabstock.Batch(workers=1, fresh=True),
    }
    for replicates in (1, 3):  # the first compiles the model
        started = time.perf_counter()
        found = crabstock.evaluate_procedures(assessment, replicates=replicates, **options)
    seconds = (time.perf_counter() - started) / (replicates * (years - 1))
    print(f"Bristol Bay: {seconds:.2f} s a refit; {found.performances[0].failed_fits} failed")


if __name__ == "__main__":
    parts = {"error": error, "refit": refit, "bristol-bay": bristol_bay}
    with tempfile.TemporaryDirectory() as cache:
        print(f"With an empty cache, and so the posterior, 1 run: {command('error', 1, cache)[0]}")
        for name in sys.argv[1:] or parts:
            parts[name](cache)
