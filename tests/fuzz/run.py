"""Fuzz one parser with atheris, which is not a dependency and runs on Linux and macOS.

    pip install atheris
    python tests/fuzz/run.py table -max_total_time=60

The first argument is a name in `targets.TARGETS`, and the rest go to libFuzzer. An input that fails
or takes over 20 seconds is written to the current folder; name that file to run it again.
"""

import random
import sys
import tempfile
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
with atheris.instrument_imports(include=["crabstock", "crabstock_plugins"]):
    import crabstock.gmacs  # noqa: F401
    from fuzz import targets


def main(name, *options):
    is_rerun = any(not option.startswith("-") for option in options)
    with tempfile.TemporaryDirectory() as corpus:
        seeds = targets.samples(name) or [random.Random(i).randbytes(16) for i in range(20)]
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed)
        arguments = [sys.argv[0], "-timeout=20", *options, *[corpus] * (not is_rerun)]
        atheris.Setup(arguments, targets.TARGETS[name])
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
