"""For each rule of each kind, a plugin with that fault fails it, and is named."""

import itertools
import shutil
import threading

import attrs
import numpy as np
import pytest

from crabstock.api import Parameter, namespace
from crabstock.api.advice import Target
from crabstock.api.economics import Terms
from crabstock.api.projection import Recruits
from crabstock.api.regimes import Average, Candidate
from crabstock.plugins.kinds import KINDS, PROTOCOLS, protocol
from crabstock.plugins.registry import registry
from crabstock.scaffold import new_stock
from crabstock.testing import ConformanceError, checks_for, rules_of

# A sound plugin of each kind, its options, and its main method.
SOUND = {
    "selectivity": ("logistic", {"size50": 100, "width": 8}, "evaluate"),
    "size-relation": ("linear", {"intercept": 15, "decline": 0.01}, "evaluate"),
    "growth": ("normal-increment", {"sd": 4}, "transition"),
    "composition-likelihood": ("robust-multinomial", {}, "nll"),
    "index-likelihood": ("student-t", {}, "nll"),
    "prior": ("normal", {"mean": 0.2, "sd": 0.1}, "nll"),
    "harvest-rule": ("tier4", {}, "limit"),
    "stock-recruit": ("beverton-holt", {}, "log_productivity"),
    "regime-detector": ("stars", {"prewhitening": "none"}, "detect"),
    "averager": ("standard", {}, "average"),
    "sampler": ("resample", {}, "prepare"),
    "estimator": ("error", {}, "prepare"),
    "survival-effect": ("acidification", {"gamma": 20, "exponent": 2}, "stage_factors"),
    "economic-module": ("revenue", {"price": 9, "currency": "USD", "price_year": 2020}, "revenue"),
}


def broken(kind, fields=None, frozen=True, **faults):
    """Each fault is a function of the sound method and its arguments, to stand in its place."""
    name, options, _ = SOUND[kind]
    sound = registry().create(kind, name, options)

    def wrapped(method, fault):
        return lambda self, *arguments: fault(getattr(sound, method, None), *arguments)

    if not frozen:  # a subclass of a frozen class is frozen too
        public = (name for name in dir(sound) if name[0] != "_" and callable(getattr(sound, name)))
        body = {name: wrapped(name, lambda original, *given: original(*given)) for name in public}
        return attrs.make_class(
            "Broken", {"x": attrs.field(default=1, type=int)}, class_body=body
        )()
    body = {name: fault and wrapped(name, fault) for name, fault in faults.items()}
    cls = attrs.make_class(
        "Broken", fields or {}, (type(sound),), body, frozen=True, kw_only=True, slots=True
    )
    return cls(**attrs.asdict(sound, recurse=False))


def changing(method, change):
    return {method: lambda original, *arguments: change(original(*arguments))}


def evolving(method, **changes):
    def change(result):
        new = {name: how(result) for name, how in changes.items()}
        return result._replace(**new) if isinstance(result, tuple) else attrs.evolve(result, **new)

    return changing(method, change)


def drawing(draw, **attributes):
    """A sampler's fault: `draw` takes the sound recruits and the runs."""

    def prepare(original, past):
        sound = original(past)
        body = {"draw": lambda self, runs: draw(sound.draw(runs).by_year, runs)}
        return type("Prepared", (), {"description": "x", "warnings": (), **attributes, **body})()

    return {"prepare": prepare}


def estimating(change, **attributes):
    """An estimator's fault: `change` takes the sound estimate and the evidence."""

    def prepare(original, stock):
        sound = original(stock)
        body = {"estimate": lambda self, evidence: change(sound.estimate(evidence), evidence)}
        return type("Prepared", (), {**attributes, **body})()

    return {"prepare": prepare}


def scaled(estimate, factor):
    outlook = attrs.evolve(estimate.outlook, numbers=estimate.outlook.numbers * factor)
    return attrs.evolve(estimate, outlook=outlook)


def doubling_the_truth(estimate, evidence):
    evidence.truth.numbers[...] *= 2
    return estimate


def first_array(value):
    if isinstance(value, np.ndarray):
        return value if value.dtype == float else None
    parts = attrs.astuple(value, recurse=False) if attrs.has(type(value)) else value
    found = map(first_array, parts) if isinstance(parts, tuple) else []
    return next((array for array in found if array is not None), None)


def nudged(result, factor):
    if isinstance(result, np.ndarray):
        return result * factor
    if isinstance(result, tuple):
        return result._replace(ofl=result.ofl * factor)
    name = next(name for name in ("value", "recruits", "levels") if hasattr(result, name))
    original = np.multiply(getattr(result, name), factor)
    return attrs.evolve(result, **{name: tuple(original) if name == "levels" else original})


def common_faults(kind):
    method, calls = SOUND[kind][2], itertools.count(1)
    lacking = next(name for name in vars(protocol(kind)) if not name.startswith("_"))

    def scribble(original, *arguments):
        result, array = original(*arguments), first_array(arguments)
        (arguments[0] if array is None else array)[...] *= 2
        return result

    def chatter(original, *arguments):
        print("got here")  # noqa: T201
        return original(*arguments)

    return {
        "protocol": {lacking: None},
        "frozen": {"frozen": False},
        "options": {"fields": {"shape": attrs.field(default=np.exp, type=object)}},
        "repeatable": changing(method, lambda result: nudged(result, 1 + next(calls) / 100)),
        "pickles": {"fields": {"lock": attrs.field(factory=threading.Lock, init=False)}},
        "silent": {method: chatter},
        "leaves-inputs": {method: scribble},
    }


def with_kink(x):
    """The same values, but the square root's gradient at 0 makes them NaN."""
    return x + 0 * namespace(x).sqrt(x - x)


def with_stopped_gradient(x):
    import jax

    return x if isinstance(x, np.ndarray) else jax.lax.stop_gradient(x)


def on_numpy_only(x):
    return np.asarray(x)


def other_on_jax(x):
    return x if isinstance(x, np.ndarray) else x * 1.001


def with_one_sd_for_all(kind):
    @attrs.frozen
    class Broken(registry().find(kind, "normal")):
        def nll(self, x, lower, upper):
            return ((x - self.mean) / np.max(self.sd)) ** 2 / 2

    return Broken(0.2, 0.1)


def from_start(kind):
    """It takes its first parameter from its own field."""
    name, options, method = SOUND[kind]
    cls, first = registry().find(kind, name), next(iter(options))

    def original(self, *arguments):
        values = arguments[-1] | {first: 0 * arguments[-1][first] + getattr(self, first).start}
        return getattr(cls, method)(self, *arguments[:-1], values)

    subclass = attrs.frozen(type("Broken", (cls,), {method: original}))
    return subclass(**{key: Parameter(value) for key, value in options.items()})


def sends_a_lock(original, data):
    lock = threading.Lock()
    list(data.map_jobs(lambda job: lock.locked(), [1]))
    return original(data)


def needs_twenty_years(original, data):
    data.series.years[20]
    return original(data)


def nan_when_empty(original, outlook, reference):
    limit = original(outlook, reference)
    return limit._replace(ofl=limit.ofl * outlook.numbers.sum() / outlook.numbers.sum())


def candidates(*weights):
    return lambda _: tuple(
        Candidate(breaks=(), nll=0, parameter_count=1, aicc=0, weight=w) for w in weights
    )


CURVE = {
    "shape": changing("evaluate", lambda curve: curve[..., :-1]),
    "batches": changing("evaluate", lambda curve: curve / curve.max()),
    "reads-values": from_start,
}
FAULTS = {
    "selectivity": CURVE
    | {
        "jax-agrees": changing("evaluate", on_numpy_only),
        "gradient": changing("evaluate", with_kink),
        "non-negative": changing("evaluate", lambda curve: curve - 0.5),
    },
    "size-relation": CURVE
    | {
        "jax-agrees": changing("evaluate", other_on_jax),
        "gradient": changing("evaluate", with_stopped_gradient),
        "finite": changing("evaluate", lambda curve: np.log(-curve)),
    },
    "growth": {
        "shape": changing("transition", lambda matrix: matrix[..., 1:, :]),
        "batches": {"transition": lambda original, at, mean, v: original(at, mean + mean.std(), v)},
        "conserves-crab": changing("transition", lambda matrix: matrix * 0.999),
        "follows-increments": {
            "transition": lambda original, at, mean, v: original(at, 0 * mean + 14, v)
        },
        "reads-values": from_start,
        "jax-agrees": changing("transition", on_numpy_only),
        "gradient": changing("transition", with_kink),
    },
    "composition-likelihood": {
        "finite": {"nll": lambda original, s: -(s.observed * np.log(s.predicted)).sum(axis=-1)},
        "samples-apart": {
            "nll": lambda original, s: original(s._replace(size=0 * s.size + s.size.mean()))
        },
        "ignores-padding": {"nll": lambda original, s: original(s._replace(used=1 + 0 * s.used))},
        "prefers-the-truth": changing("nll", np.negative),
        "variance": {"variance": lambda original, s: original(s) * s.size**2},
        "draws": {"draw": lambda original, s, rng: rng.dirichlet(1 + s.used[0], len(s.used))},
        "jax-agrees": changing("nll", on_numpy_only),
        "gradient": {
            "nll": lambda original, s: (
                original(s) + namespace(s.predicted).sqrt(s.predicted).sum(axis=-1)
            )
        },
    },
    "index-likelihood": {
        "finite": changing("quantile_residual", lambda z: np.where(z > 3, np.inf, z)),
        "rows-apart": {"nll": lambda sound, z, sd: sound(z, 0 * sd + sd.mean())},
        "density": {"nll": lambda sound, z, sd: sound(z, sd) - np.log(sd)},
        "quantiles": {"quantile_residual": lambda sound, z, sd: z},
        "draws": {"draw": lambda sound, sd, rng: sd * sound(sd, rng)},
        "jax-agrees": changing("nll", on_numpy_only),
        "gradient": changing("nll", with_kink),
    },
    "prior": {
        "numbers": {"fields": {"side": attrs.field(default="left", type=str)}},
        "finite": {"nll": lambda sound, *case: sound(*case).sum()},
        "parameters-apart": with_one_sd_for_all,
        "unbounded": {"nll": lambda sound, x, low, high: sound(x, low, high) + np.log(high - low)},
        "quadratic": changing("quadratic", lambda square: (2 * square[0], *square[1:])),
        "jax-agrees": changing("nll", on_numpy_only),
        "gradient": changing("nll", with_kink),
    },
    "harvest-rule": {
        "limits": evolving("limit", f=lambda limit: limit.f - 0.1),
        "collapsed-stock": {"limit": nan_when_empty},
        "batches": evolving("reference_points", bmsy=lambda points: np.mean(points.bmsy)),
        "units": evolving("reference_points", bmsy=lambda points: 30_000.0),
        "outcome": evolving("limit", ofl=lambda limit: limit.outcome.retained.sum(axis=-1)),
        "abc": {"abc": lambda original, ofl, cv: ofl / 0.8},
        "without-a-model": {
            "ofl_from_catches": lambda original, years, catches: catches.mean(axis=-1)
        },
        "scale": {
            "target": lambda original, situation: Target(),
            "rule_inputs": lambda original, outlook: [],
            "years_of_scale": lambda original: "2021-2022",
            "scale_warnings": lambda original: (),
        },
    },
    "stock-recruit": {
        "broadcasts": {"relative_recruits": lambda original, d, h: original(d, np.max(h) + 0 * h)},
        "trial-values": changing("trial_values", dict.fromkeys),
        "units": changing("trial_values", lambda trials: trials | {"beta": [-12.0, -9.0, -3.0]}),
        "implausible": {"implausible": lambda original, mmb, values: False},
        "steepness": {
            "relative_recruits": lambda original, d, h: original(0.8 * d, h) / original(0.8, h)
        },
        "steepness-range": {"steepness_range": lambda original: (0.2, 1.5)},
        "unfished-is-stable": {"steepness_range": lambda original: (0.02, 0.6)},
    },
    "regime-detector": {
        "breaks": evolving("detect", breaks=lambda found: (15,)),
        "weights": evolving("detect", candidates=candidates(0.9, 0.3)),
        "units": {
            "detect": lambda original, data: attrs.evolve(
                original(data), breaks=(2000 + round(np.log2(data.series.mmb[0])) % 20,)
            )
        },
        "reportable": evolving("detect", details=lambda found: {"tried": {1, 2}}),
        "finds-a-step": evolving("detect", breaks=lambda d: tuple(y - 1 for y in d.breaks)),
        "awkward-series": {"detect": needs_twenty_years},
        "jobs": {"detect": sends_a_lock},
    },
    "averager": {
        "average": changing("average", lambda found: found.value),
        "equal-years": {
            "average": lambda original, r: Average(r.values[1:].sum() / len(r.values), 0.1)
        },
        "units": evolving("average", cv=lambda found: found.cv * found.value),
        "awkward-series": {"average": lambda original, r: Average(r.values[-3], 0.1)},
    },
    "sampler": {
        "recruits": drawing(lambda found, runs: Recruits(found.sum(axis=-1))),
        "lag-shares": drawing(lambda r, runs: Recruits(r, lambda y, mmb: 1, np.array([0.5, 0.4]))),
        "runs-apart": drawing(
            lambda r, runs: Recruits(r * np.random.default_rng(runs.seed).random(r.shape))
        ),
        "longer-horizon": drawing(lambda r, runs: Recruits(r / r.mean(axis=1, keepdims=True))),
        "follows-the-seed": drawing(
            lambda r, runs: Recruits(0 * r + np.array(runs.numbers)[:, None, None])
        ),
        "travels": drawing(lambda r, runs: Recruits(r), lock=threading.Lock()),
        "units": drawing(lambda r, runs: Recruits(r + 1e5)),
        "described": drawing(lambda r, runs: Recruits(r), warnings="Mind the gap."),
    },
    "estimator": {
        "repeatable": estimating(lambda e, _: scaled(e, 1 + np.random.default_rng().random())),
        "leaves-inputs": estimating(doubling_the_truth),
        "estimates": estimating(lambda e, _: attrs.evolve(e, failed=True)),
        "declares-its-estimate": {"fields": {"has_numbers": attrs.field(default=False, type=bool)}},
        "runs-apart": estimating(lambda e, seen: scaled(e, len(seen.runs.numbers))),
        "no-foresight": estimating(lambda e, seen: scaled(e, len(seen.runs.years))),
        "travels": estimating(lambda e, _: e, lock=threading.Lock()),
    },
    "survival-effect": {
        "years": changing("years", list),
        "factors": changing("stage_factors", lambda factors: factors * 1.1),
        "years-apart": changing("stage_factors", lambda factors: factors / factors[0]),
        "described": {"describe": lambda original: None},
        "calibrates": changing("trial_values", lambda trials: trials[:, :1]),
    },
    "economic-module": {
        "terms": {"terms": lambda original: Terms("USD", "2020", "")},
        "amounts": {"cost": lambda original, rate, landed: 0.0},
        "batches": {"revenue": lambda original, landed: original(landed) / np.sqrt(landed.mean())},
        "closed-fishery": changing("cost", lambda cost: cost + 5000),
        "effort-rises": changing("effort", lambda rate: 1 - rate),
    },
}
STOCK_FAULTS = {
    "valid": ("mortality.rate = 0.25", "mortality.rat = 0.25"),
    "self-contained": ('"simulated-catch.csv"', '"../catch.csv"'),
    "credited": ('weight = "t"', ""),
    "finite-start": ("catchability = 1", "catchability = 0"),
}
METHODS = [kind for kind in PROTOCOLS if kind not in ("analysis", "diagnostic")]
CASES = [(kind, rule) for kind in METHODS for rule in rules_of(kind)]


def check_of(kind, plugin, rule, **how):
    (check,) = (check for check in checks_for(kind, plugin, **how) if str(check) == rule)
    return check


@pytest.mark.parametrize(("kind", "rule"), CASES)
def test_a_plugin_with_the_fault_fails_the_rule(kind, rule):
    fault = (common_faults(kind) | FAULTS[kind])[rule]
    plugin = fault(kind) if callable(fault) else broken(kind, **fault)
    with pytest.raises(ConformanceError, match=f"The {kind} Broken breaks the rule '{rule}': "):
        check_of(kind, plugin, rule, examples=2)()


@pytest.mark.parametrize("rule", rules_of("stock"))
def test_a_stock_with_the_fault_fails_the_rule(rule, tmp_path):
    definition, catch, *_ = new_stock("broken", out=tmp_path / "broken")
    shutil.copy(catch, tmp_path / "catch.csv")
    definition.write_text(definition.read_text().replace(*STOCK_FAULTS[rule]))
    with pytest.raises(ConformanceError, match=f"broken breaks the rule '{rule}'"):
        check_of("stock", definition.parent, rule)()


def test_a_catch_rule_is_held_to_its_limits_too():
    @attrs.frozen
    class Overdrawn(registry().find("harvest-rule", "constant-f")):
        def target(self, situation):
            return Target(tac=situation.limit.ofl - 1e4)

    with pytest.raises(ConformanceError, match="Overdrawn breaks the rule 'limits': tac is -"):
        check_of("harvest-rule", Overdrawn(f=0), "limits")()


def test_every_kind_has_rules_with_names_of_their_own():
    assert {kind for kind, _ in CASES} | {"stock", "analysis", "diagnostic"} == set(KINDS)
    for kind in METHODS:
        assert set(rules_of(kind)) == set(common_faults(kind)) | set(FAULTS[kind])
