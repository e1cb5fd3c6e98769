"""A gradient in this checkout and in another, timed in turns.

    python tests/benchmarks/gradient.py OTHER_CHECKOUT FOLDER...

Each runs in a process of its own, compiled as for a fit. Put `taskset -c 0` in front for one core.
"""

import os
import statistics
import subprocess
import sys
from pathlib import Path

TURNS = 15
TIMER = """
import sys, time
from pathlib import Path
from crabstock.estimation.compiled import CompiledObjective
from crabstock.gmacs import read_folder
from crabstock.model.objective import Objective
objective = Objective(read_folder(Path(sys.argv[1])))
gradient, theta = CompiledObjective(objective).at(objective.inputs()), objective.table.start
for _ in sys.stdin:
    start = time.perf_counter()
    for _ in range(50):
        value = gradient(theta)[0]
    print((time.perf_counter() - start) / 50, value, flush=True)
"""


def timer(checkout, folder):
    path = os.pathsep.join(str(checkout / part) for part in ("framework", "plugins", "stocks"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.Popen([sys.executable, "-c", TIMER, folder], env=environment, **pipes)


def turn(process):
    process.stdin.write("\n")
    return tuple(map(float, process.stdout.readline().split()))


if __name__ == "__main__":
    here, other = Path(__file__).resolve().parents[2], Path(sys.argv[1]).resolve()
    for folder in sys.argv[2:]:
        with timer(here, folder) as ours, timer(other, folder) as theirs:
            values = turn(ours)[1], turn(theirs)[1]
            pairs = [(turn(ours)[0], turn(theirs)[0]) for _ in range(TURNS)]
        new, old = (1e3 * statistics.median(times) for times in zip(*pairs, strict=True))
        print(
            f"{Path(folder).name}: {new:.2f} ms against {old:.2f}, {old / new:.1f} times as fast; "
            f"the objectives differ by {abs(values[0] - values[1]):.0e}",
            flush=True,
        )
