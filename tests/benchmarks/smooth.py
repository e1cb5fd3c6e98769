"""The survey smoother, as a command and as one call: python tests/benchmarks/smooth.py [STOCK...]

The lognormal command should take under 1.5 s, and import no JAX.
"""

import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

from timing import cold_and_warm

import crabstock
from crabstock.smoothing.smoother import smooth_survey

SAVED = Path(__file__).parents[1] / "promises" / "format-1" / "smbkc.crabfit"


def imports_jax(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "crabstock", *map(str, arguments)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return any(line.rpartition("|")[2].strip() == "jax" for line in lines)


if __name__ == "__main__":
    survey = crabstock.smooth("smbkc").table()[["year", "observed", "cv"]]
    columns = survey.to_numpy().T
    seconds = timeit.timeit(lambda: smooth_survey(*columns), timer=time.process_time, number=200)
    print(f"smooth_survey, {len(survey)} years: {1000 * seconds / 200:.1f} ms of processor")
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "survey.csv")
        survey.rename(columns={"observed": "biomass"}).to_csv(table, index=False)
        cases = [[table], [table, "--json"], ["smbkc"], [SAVED], *([name] for name in sys.argv[1:])]
        for case in cases:
            cold, _ = cold_and_warm(["smooth", *case], repeats=2)
            name = " ".join(Path(word).name for word in case)
            print(f"crabstock smooth {name}: {cold}; imports JAX: {imports_jax(['smooth', *case])}")
