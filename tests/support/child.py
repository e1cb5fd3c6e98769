"""Python in a process of its own, for what cannot be undone in this one."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits or signals")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps memory")
COMMAND_LINE = "from crabstock.cli.app import main; main()"


def start(code, *arguments, environment=None, **options):
    paths = filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")])
    here = {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", textwrap.dedent(code), *map(str, arguments)],
        env=os.environ | here | {key: str(value) for key, value in (environment or {}).items()},
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
    )


def finish(process):
    """The exit status, and the bytes of standard output and standard error."""
    with process:
        try:
            out, err = process.communicate(timeout=300)
        finally:
            process.kill()
    return process.returncode, out, err


def run(code, *arguments, **options):
    return finish(start(code, *arguments, **options))


def capped(**limits):
    """Code that caps the child's resources, such as AS (memory), CPU or FSIZE."""
    calls = (f"resource.setrlimit(resource.RLIMIT_{k}, ({v}, {v}))" for k, v in limits.items())
    return "; ".join(["import resource", *calls]) + "\n"
