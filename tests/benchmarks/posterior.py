"""The default posterior of a model, and its warm-up beside BlackJAX's.

    python tests/benchmarks/posterior.py STOCK_OR_FOLDER ... [OPTIONS OF crabstock posterior]
    python tests/benchmarks/posterior.py warm-ups STOCK_OR_FOLDER [NAME ...]

The first times the whole command with an empty cache, and exits with 1 if a target is missed.

The second counts effective draws of the slowest parameter per gradient, on one core. Every warm-up
has the same density, walls, starts and Laplace approximation, and 600 steps in all. Ours pools four
chains. BlackJAX's cannot, so each has its 600 steps in one chain. Four chains then take 250 steps.
"""

import json
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import timed

TARGETS = {
    "max_r_hat": ("The largest R-hat of a parameter, MMB or recruits", "under", 1.05),
    "max_advice_r_hat": ("The largest R-hat of the advice", "under", 1.01),
    "ofl_ess": ("Effective draws of the OFL", "over", 400),
    "seconds": ("Seconds", "under", 600),
    "megabytes": ("Megabytes", "under", 1000),
}
CHAINS, WARMUP, STEPS = 4, 150, 250


def whole_command(source, options):
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        command = [sys.executable, "-m", "crabstock", "posterior", source, "--out", out, *options]
        usage = timed(command, env={**os.environ, "CRABSTOCK_CACHE": str(Path(folder, "cache"))})
        found = json.loads((out / "summary.json").read_text("utf-8")) | usage._asdict()
    print(f"{source}: {usage}")
    print(
        "  {stopped} after {gradients:,} gradients, keeping one step in {thin}; the least effective"
        " size is {min_ess:.0f}, and {divergences} draws followed a divergence".format(**found)
    )
    missed = False
    for key, (name, side, target) in TARGETS.items():
        if (value := found[key]) is not None:
            is_met = value < target if side == "under" else value >= target
            print(f"  {name}: {value:.4g}, and must be {side} {target}" + "  MISSED" * (not is_met))
            missed |= not is_met
    return missed


def ours(chains, learns=True):
    if not learns:
        chains.learn = lambda *_, **__: None
    chains.warm_up(WARMUP)
    warm_up, steps = chains.gradients, chains.advance(STEPS)
    return steps.z, warm_up, chains.gradients - warm_up, steps.statistics[..., 0].sum()


def theirs(chains, adaptation, **options):
    import blackjax
    import jax

    from crabstock.analyses.posterior.nuts import reflecting_leapfrog
    from crabstock.estimation.jax_programs import compile_program

    laplace = jax.device_put(chains.laplace)

    def density(x):
        return chains.density(laplace.centre + laplace.root @ x)

    def integrator(_, kinetic_energy):
        return reflecting_leapfrog(laplace, chains.density, kinetic_energy)

    def run(key, start):
        warm_up = getattr(blackjax, adaptation)(
            blackjax.nuts, density, integrator=integrator, initial_step_size=0.3, **options
        )
        (_, tuned), history = warm_up.run(key, start, CHAINS * WARMUP)
        nuts = blackjax.nuts(density, integrator=integrator, **tuned)

        def step(state, key):
            state, info = nuts.step(key, state)
            return state, (state.position, info.num_integration_steps, info.is_divergent)

        starts = jax.tree.map(lambda rows: rows[-1 : -1 - 20 * CHAINS : -20], history.state)
        keys = jax.random.split(jax.random.fold_in(key, 1), (CHAINS, STEPS))
        steps = jax.lax.map(lambda chain: jax.lax.scan(step, *chain)[1], (starts, keys))
        return steps[0], history.info.num_integration_steps.sum(), steps[1].sum(), steps[2].sum()

    arguments = (
        jax.random.PRNGKey(1),
        chains.laplace.x(chains.positions[0], 0.0, 0.0 * laplace.centre)[0],
    )
    x, *counts = map(np.asarray, compile_program(run, *arguments, keep=False)(*arguments))
    return chains.laplace.centre + x @ chains.laplace.root.T, *counts


WARM_UPS = {
    "ours": ours,
    "laplace": partial(ours, learns=False),
    "diagonal": partial(theirs, adaptation="window_adaptation"),
    "dense": partial(
        theirs,
        adaptation="window_adaptation",
        is_mass_matrix_diagonal=False,
        imm_shrinkage_to_previous=50.0,
    ),
    "low-rank": partial(theirs, adaptation="window_adaptation_low_rank", max_rank=40),
}


def warm_ups(source, *names):
    from crabstock.runtime.process import claim_process

    claim_process()
    import crabstock
    from crabstock.analyses.posterior.chains import Chains
    from crabstock.analyses.posterior.convergence import effective_size, r_hat
    from crabstock.assessment.fitted import objective_of

    assessment = crabstock.assess(source)
    start = objective_of(assessment), assessment.fit.theta, assessment.stock.posterior, 1
    print(
        "Warm-up   its gradients  then  effective draws per 1,000: least, 5%, median  R-hat  div."
    )
    for name in names or WARM_UPS:
        z, before, after, divergences = WARM_UPS[name](Chains.of(*start))
        rates = np.quantile(effective_size(z), [0, 0.05, 0.5]) * 1000 / after
        rates = "".join(f"{rate:9.2f}" for rate in rates)
        ends = f"{r_hat(z).max():8.2f} {divergences:5.0f}"
        print(f"{name:9}{int(before):10,}{int(after):10,}{rates:>44}{ends}", flush=True)


if __name__ == "__main__":
    words = sys.argv[1:]
    if not words:
        sys.exit(__doc__)
    if words[0] == "warm-ups":
        warm_ups(*words[1:])
    else:
        count = next((i for i, word in enumerate(words) if word.startswith("-")), len(words))
        sys.exit(max([whole_command(source, words[count:]) for source in words[:count]]) + 0)
