"""How the cost of compiling and of a gradient grow with the years and the observations.

python tests/benchmarks/scaling.py
"""

import statistics
import sys
import time
import timeit
from pathlib import Path

import pandas as pd

from crabstock.estimation.compiled import CompiledObjective
from crabstock.estimation.jax_programs import load_jax
from crabstock.model.objective import Objective

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import made_up


def measure(years, copies):
    made_up.YEARS = range(2001, 2001 + years)
    sizes = made_up.tables()["compositions"]
    samples = pd.concat([sizes.assign(sample=f"copy {i}") for i in range(copies)])
    objective = Objective(made_up.stock(compositions=samples))
    compiling = []
    for _ in range(3):
        start = time.perf_counter()
        function = CompiledObjective(objective, reused=True).at(objective.inputs())
        compiling.append(time.perf_counter() - start)
    theta = objective.table.start
    gradient = statistics.median(timeit.repeat(lambda: function(theta), number=1, repeat=200))
    print(
        f"{years} years, {len(samples)} composition rows: compiling "
        f"{statistics.median(compiling):.1f} s, a gradient {1000 * gradient:.2f} ms"
    )


if __name__ == "__main__":
    load_jax().config.update("jax_enable_compilation_cache", False)
    for years, copies in [(40, 1), (400, 1), (40, 10)]:
        measure(years, copies)
