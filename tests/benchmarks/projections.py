"""St Matthew's posterior and projections: wall and CPU seconds, and memory.

    python tests/benchmarks/projections.py [runs] [memory] [posterior]
    python tests/benchmarks/projections.py gmacs GMACS_EXECUTABLE SMBKC_2024_FOLDER [STEPS]

`gmacs` sets effective draws a second beside those of GMACS's -mcmc, on one model. Each time is
that of the sampling alone, without the fit; ours includes compiling.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import timed

import crabstock
from crabstock.analyses.posterior import sample_posterior
from crabstock.analyses.posterior.convergence import effective_size
from crabstock.analyses.projection import project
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
    usage, _, cpu = clocked(lambda: timed([*command, "--fresh", "--json"]))
    print(f"100,000 runs, as a whole command: {usage} ({cpu:.0f} s of CPU)")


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

        def run(options):
            command = ["sh", "-c", f"ulimit -v 8000000; exec ./gmacs -nox {options}"]
            return clocked(lambda: subprocess.run(command, cwd=work, capture_output=True))[1:]

        fit, whole = run(""), run(f"-mcmc {steps} -mcsave {THIN}")
        (settings,) = Path(work).glob("*.prj")
        head, mark, tail = settings.read_text().partition("# Stop after XX mcdraws")
        settings.write_text(f"{head}{mark}\n{steps}\n{tail.split(maxsplit=1)[1]}")
        run("-mceval")
        mmb = np.loadtxt(Path(work, "mcoutSSB.rep"), skiprows=1)
    kept = mmb[None, len(mmb) // 10 :]
    rates(f"GMACS's -mcmc, {int(steps):,} steps", kept, *np.subtract(whole, fit))


def rates(label, mmb, wall, cpu):
    sizes, last = effective_size(mmb), mmb[..., -1]
    print(f"{label}: {wall:.0f} s ({cpu:.0f} s of CPU); last MMB {last.mean():.0f}, SD", end=" ")
    print(f"{last.std():.0f}")
    for year, size in (("the last year", sizes[-1]), ("the worst year", sizes.min())):
        speed = f"{size / wall:.3g} a second, {size / cpu:.3g} a CPU second"
        print(f"  MMB in {year}: {size:.0f} effective draws, {speed}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["CRABSTOCK_CACHE"]:
        if sys.argv[1:2] == ["gmacs"]:
            gmacs(*sys.argv[2:])
        else:
            for part in sys.argv[1:] or ["posterior", "runs", "memory"]:
                {"runs": runs, "memory": memory, "posterior": posterior}[part]()
