"""Jobs for the tests of batches. Workers import this module by name."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from crabstock.errors import InputError
from crabstock.runtime.cores import cores

STORE_THESE = """
from crabstock.batch import keys, running
running.is_built_in = lambda function: True
keys._LIBRARIES += ("support",)
"""
"""For a script whose jobs are to be stored, as crabstock's own are."""


def invert(matrices, number):
    return np.linalg.inv(matrices[number])


def draw(shared, seed):
    values = np.random.default_rng(seed).standard_normal((60, 60))
    return {"total": (values @ shared @ values.T).sum(), "first": values[0]}


def logged(shared, number):
    """Leaves a file for each time that it starts, and waits at the gate from job `held` on."""
    folder, held = Path(shared["folder"]), shared.get("held", np.inf)
    (folder / f"{number}-{os.getpid()}-{time.monotonic_ns()}.ran").touch()
    deadline = time.monotonic() + 60
    while number >= held and not (folder / "gate").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    return number**2


def runs_in(folder):
    """(job, process) for each start of `logged`."""
    return sorted(tuple(map(int, path.name.split("-")[:2])) for path in folder.glob("*.ran"))


def awkward(shared, job):
    sys.stdout.write("noise on standard output\n")
    sys.stdout.flush()
    if job == "crash":
        os._exit(9)
    if job == "bad input":
        raise InputError("the lag is too long", "Shorten it")
    return object() if job == "object" else job


def stamp(shared):
    return {"prepared": (os.getpid(), time.monotonic_ns())}


def stamp_of(prepared, job):
    time.sleep(job)
    return prepared["prepared"]


def refuse(shared):
    raise InputError("the model has no fleets", "Add one")


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def script(tmp_path, text):
    """Start a user's script, with its cache in `tmp_path`."""
    (tmp_path / "script.py").write_text(text)
    paths = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    environment = {"CRABSTOCK_CACHE": str(tmp_path), "PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, str(tmp_path / "script.py")]
    return subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE)


def cores_allowed(shared, job):
    return cores()


def blas_threads():
    return {library["num_threads"] for library in threadpool_info()}


def jax_precision(shared, job):
    import jax

    return str(jax.numpy.ones(1).dtype)
