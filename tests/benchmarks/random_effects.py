"""Random effects on St Matthew and Bristol Bay: the figures of docs/random-effects.md.

python -m tests.benchmarks.random_effects importance|simulation|mortality|speed
"""

import sys
from pathlib import Path

import numpy as np
from tests.benchmarks.timing import cold_and_warm
from tests.support.importance_sampling import sampled_objective

import crabstock
from crabstock.analyses.diagnostics.refitting import Base, Refitter
from crabstock.analyses.diagnostics.selftest.self_testing import estimates_from
from crabstock.analyses.diagnostics.selftest.simulating import simulate
from crabstock.batch import JobError, values_of
from crabstock.report.drawing import Z95

RANDOM = {"recruitment": {"deviations": {"random": True}}}
BRISTOL_BAY = Path(__file__).parents[3] / "shared/reference/gmacs/bbrkc-2025"


def fitted(overrides):
    return crabstock.assess(crabstock.load_stock("smbkc", overrides=overrides))


def random_m(process):
    deviations = {"random": True, "process": process}
    change = {"years": "1978-last", "form": "exponential", "deviations": deviations}
    return {"mortality": {"changes": [change]}}


def importance():
    for name, overrides in {"recruitment": RANDOM, "M": random_m("independent")}.items():
        assessment = fitted(overrides)
        print(f"Random {name}: Laplace {assessment.fit.objective:.3f}")
        for draws, stages in ((50_000, 1), (200, 300)):
            value, error, effective = sampled_objective(assessment, draws, stages)
            print(f"  {stages} stages: {value:.3f} ± {error:.3f}, ESS {effective:.0f} of {draws}")


def refitters(bases):
    return {kind: Refitter(base) for kind, base in bases.items()}


def one_replicate(models, replicate):
    """Redraw recruitment and the data, keep each year's F, and refit in both ways."""
    random, rng = models["random"], np.random.default_rng([1, replicate])
    theta = random.objective.random_effects.redrawn(random.theta, rng)
    true, data = random.outputs(theta)["measures"], simulate(random.objective, theta, rng)
    found = {}
    for kind, model in models.items():
        inputs = model.objective.inputs()
        inputs |= {key: data[key] for key in ("catches", "indices", "compositions")}
        try:
            estimates = estimates_from(model, inputs)
        except JobError as error:
            print(f"{kind} {replicate} failed: {error}", flush=True)
            continue
        (mmb, cv), (ofl, se) = estimates["mmb"][:, -1], estimates["advice"][:, -1]
        covered = [abs(np.log(mmb / true["mmb"])) < Z95 * cv, abs(ofl - true["ofl"]) < Z95 * se]
        found[kind] = np.array([mmb / true["mmb"] - 1, ofl / true["ofl"] - 1, *covered])
        if kind == "random":
            found["sigma"] = estimates["parameters"][:, random.objective.random_effects.is_sigma]
    return found


def simulation(replicates=100):
    truth, name = fitted(RANDOM), "recruitment.deviation.sigma"
    bases = {"random": Base.of(truth), "penalised": Base.of(fitted({}))}
    outcomes = crabstock.run_jobs(one_replicate, range(replicates), bases, prepare=refitters)
    found = values_of(outcomes)
    rows = {kind: [one[kind] for one in found if kind in one] for kind in bases}
    sigmas = [one["sigma"][:, 0] for one in found if "sigma" in one]
    logs, errors = np.transpose(sigmas)
    covered = np.mean(np.abs(logs - truth.fit.parameters[name].estimate) < Z95 * errors)
    print(f"sigma {truth.fit.parameters[name].value:.3f}: median {np.exp(np.median(logs)):.3f}")
    print(f"its coverage {covered:.0%}")
    for kind, table in rows.items():
        for i, quantity in enumerate(("MMB", "OFL")):
            bias, covered = np.array(table)[:, [i, i + 2]].T
            print(
                f"{kind}, {len(table)} fits, {quantity}: median bias {np.median(bias):+.1%}, mean "
                f"{bias.mean():+.1%} ± {bias.std() / len(bias) ** 0.5:.1%}, "
                f"coverage {covered.mean():.0%}"
            )


def mortality():
    """M as a random effect in every year, in place of the die-off of 1998."""
    cases = {"as assessed": {}, "random recruitment": RANDOM}
    cases |= {f"{p} M": random_m(p) for p in ("independent", "ar1", "random-walk")}
    cases |= {"independent M and recruitment": RANDOM | random_m("independent")}
    for name, overrides in cases.items():
        assessment = fitted(overrides)
        fit, advice = assessment.fit, crabstock.advise(assessment)
        retro = crabstock.diagnose(assessment, "retro")
        print(f"{name}: {fit.headline()}")
        print(
            f"  MMB {assessment.series.mmb[-1]:.0f}, Bmsy {advice.bmsy:.0f}, OFL {advice.ofl:.1f}, "
            f"Mohn's rho {retro.mohns_rho:.3f} from {len(retro.peels)} peels"
        )
        print(" ", fit.marginal and fit.marginal.summary(fit.parameters), retro.warnings)
        effects = {k: p.value for k, p in fit.estimated.items() if k.startswith("mortality")}
        print(" ", {k.split(".")[-1]: round(v, 2) for k, v in effects.items()}, flush=True)


def speed():
    setting = ["--set", "recruitment.deviations.random=true"]
    for stock, repeats in (("smbkc", 3), (BRISTOL_BAY, 1)):
        cold, warm = cold_and_warm(["fit", stock, *setting], repeats)
        print(f"{Path(stock).name}: cold {cold}; again {warm}", flush=True)


if __name__ == "__main__":
    {run.__name__: run for run in (importance, simulation, mortality, speed)}[sys.argv[1]]()
