"""St Matthew's posterior and projections: wall and CPU seconds, and memory.

    python tests/benchmarks/projections.py [posterior] [runs] [memory] [report]
    python tests/benchmarks/projections.py gmacs GMACS_EXECUTABLE SMBKC_2024_FOLDER [STEPS]

`gmacs` sets effective draws a second beside those of GMACS's -mcmc, on one model. Each time is
that of the sampling alone, without the fit; ours includes compiling and the warm-up, and
GMACS's first tenth is dropped.
"""

import os
import re
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import cold_and_warm, timed

import crabstock
from crabstock.analyses.posterior.convergence import effective_size
from crabstock.analyses.posterior.sampling import sample_posterior
from crabstock.analyses.projection.projecting import project
from crabstock.batch import Batch

THIN = 50


def clocked(work):
    """What `work` gives, and its wall and CPU seconds, with those of any child process."""
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    return work(), time.perf_counter() - wall, sum(os.times()[:4]) - cpu


def runs():
    assessment, batch = crabstock.assess("smbkc"), Batch(workers=1, fresh=True)
    sample_posterior(assessment)

    def once():
        for key in [key for key in assessment.memo if key.startswith("draws")]:
            del assessment.memo[key]  # so that each repeat runs the model for every draw
        return project(assessment, "full-period", rule="alaska-smbkc", batch=batch)

    _, walls, cpus = zip(*(clocked(once) for _ in range(5)), strict=True)
    wall, cpu = map(statistics.median, (walls, cpus))
    print(f"2,000 runs of 50 years under the state rule: {wall:.2f} s ({cpu:.2f} s of CPU)")


def memory():
    sample_posterior(crabstock.assess("smbkc"))
    options = "--projection full-period --rule alaska-smbkc --set replicates=100 --workers 1"
    command = [sys.executable, "-m", "crabstock", "project", "smbkc", *options.split()]
    print(f"100,000 runs, as a whole command: {timed([*command, '--fresh', '--json'])}")


def report():
    with tempfile.TemporaryDirectory() as out:
        cold, warm = cold_and_warm(["run", "smbkc", "--out", Path(out, "results")], 1)
    print(f"crabstock run smbkc, with an empty cache: {cold}\nand again: {warm}")


def posterior(source="smbkc"):
    assessment = crabstock.assess(source)
    drawn, wall, cpu = clocked(lambda: sample_posterior(assessment, fresh=True))
    print(drawn.describe())
    rates(f"NUTS on {Path(source).name}", drawn.mmb, wall, cpu)


def gmacs(executable, folder, steps=100_000):
    posterior(folder)
    with tempfile.TemporaryDirectory() as work:
        for file in Path(folder).iterdir():
            if file.suffix in (".dat", ".ctl", ".prj"):
                shutil.copyfile(file, Path(work, file.name))
        shutil.copy(executable, Path(work, "gmacs"))
        # -mceval is only to list each draw's MMB: no replicates to project, and no early stop.
        (settings,) = Path(work).glob("*.prj")
        text = settings.read_text("latin-1")
        text, stops = re.subn(r"(# Stop after XX mcdraws\s+)\d+", rf"\g<1>{steps}", text)
        text, replicates = re.subn(r"\d+(\s+# Mcmc replicates)", r"0\1", text)
        assert stops == replicates == 1, "this is not the projection file of St Matthew 2024"
        settings.write_text(text, "latin-1")

        def run(options):
            command = ["sh", "-c", f"ulimit -v 8000000; exec ./gmacs -nox {options}"]
            usage = timed(command, cwd=work)
            return np.array([usage.seconds, usage.processor_seconds])

        fit, whole = run(""), run(f"-mcmc {steps} -mcsave {THIN}")
        run("-mceval")
        mmb = np.loadtxt(Path(work, "mcoutSSB.rep"), skiprows=1)
    assert len(mmb) == int(steps) // THIN, f"GMACS listed {len(mmb)} draws"
    rates(f"GMACS's -mcmc, {int(steps):,} steps", mmb[None, len(mmb) // 10 :], *(whole - fit))


def rates(label, mmb, wall, cpu):
    sizes, last = effective_size(mmb), mmb[..., -1]
    print(f"{label}: {wall:.0f} s ({cpu:.0f} s of CPU); last MMB {last.mean():.0f}, SD", end=" ")
    print(f"{last.std():.0f}")
    for year, size in (("the last year", sizes[-1]), ("the worst year", sizes.min())):
        speed = f"{size / wall:.3g} a second, {size / cpu:.3g} a CPU second"
        print(f"  MMB in {year}: {size:.0f} effective draws, {speed}", flush=True)


PARTS = {part.__name__: part for part in (posterior, runs, memory, report)}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["CRABSTOCK_CACHE"]:
        if sys.argv[1:2] == ["gmacs"]:
            gmacs(*sys.argv[2:])
        else:
            for part in sys.argv[1:] or PARTS:
                PARTS[part]()
