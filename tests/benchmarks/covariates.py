"""How well a planted covariate effect is recovered, and how often one is found where there is none.

    python tests/benchmarks/covariates.py [SERIES]

The simulated series have Tanner crab's MMB and observation errors. Their curves and process error
are those of its Ricker fit with no break, or with the break in 1985. The covariate is simulated
afresh for each series, and has a stationary SD of 1.
"""

import sys

import attrs
import numpy as np

from crabstock.analyses.regimes.detecting import detect_regimes, regime_data
from crabstock.sources import assess

EFFECT, LAG = 0.5, 2
TRUTHS = ("covariate", "no effect", "break")
AUTOCORRELATIONS = (0.0, 0.8)


def simulated(tanner, truth, autocorrelation, count):
    real = detect_regimes(tanner, "breakpoint")
    data, model = real.observations, real.ranked[0] if truth == "break" else real.candidates[0]
    curves = [real.curve(data.mmb, {k: e.value for k, e in r.items()}) for r in model.regimes]
    expected = np.choose(real.regime_of_year(model.breaks), curves)
    apart = np.abs(data.years[:, None] - data.years)
    process = model.errors["sigma"].value ** 2 * model.errors["rho"].value ** apart
    rng = np.random.default_rng([2013, TRUTHS.index(truth), round(10 * autocorrelation)])
    errors = rng.multivariate_normal(expected, data.covariance + process, count, method="cholesky")
    xs = rng.multivariate_normal(0 * expected, autocorrelation**apart, count, method="cholesky")
    for y, x in zip(errors + EFFECT * xs * (truth == "covariate"), xs, strict=True):
        recruits = tanner.series.recruits.copy()
        recruits[np.isin(tanner.series.years, data.years + data.lag)] = data.mmb * np.exp(y)
        yield attrs.evolve(
            regime_data(tanner),
            series=attrs.evolve(tanner.series, recruits=recruits),
            covariates={"x": dict(zip((data.years + LAG).tolist(), x, strict=True))},
        )


def outcome(detection):
    best = {model.kind: model for model in reversed(detection.ranking)}
    covariate, winner = best["covariate"], detection.ranking[0].kind
    by_aicc = min(detection.ranking, key=lambda model: model.aicc).kind
    effect = covariate.effects[0].per_unit
    rivals = min(best["break"].odds, best["no effect"].odds)
    return {
        **{f"best is {kind}": winner == kind for kind in TRUTHS},
        "covariate beats every break": covariate.odds < best["break"].odds,
        "covariate is best by odds over 10": rivals > 10 * covariate.odds,
        **{f"lowest AICc is {kind}": by_aicc == kind for kind in TRUTHS},
        "estimate": effect.value,
        "se": effect.se,
    }


def main(count=400):
    tanner, count = assess("tanner"), int(count)
    method = tanner.stock.regimes.detectors["breakpoint"].with_options(covariates={"x": LAG})
    for truth in TRUTHS:
        for autocorrelation in AUTOCORRELATIONS:
            series = simulated(tanner, truth, autocorrelation, count)
            rows = [outcome(detect_regimes(data, method)) for data in series]
            columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
            estimates, se = columns.pop("estimate"), columns.pop("se")
            errors = estimates - EFFECT * (truth == "covariate")
            columns["1.96 SE cover the truth"] = np.abs(errors) < 1.96 * se
            print(f"Truth: {truth}; covariate's autocorrelation {autocorrelation}; {count} series")
            print(
                f"  bias {errors.mean():+.3f} (SE {errors.std() / np.sqrt(count):.3f}), "
                f"SD of the estimates {errors.std():.3f}, mean SE {se.mean():.3f}"
            )
            for name, hits in columns.items():
                print(f"  {name}: {hits.mean():.1%} (SE {hits.std() / np.sqrt(count):.1%})")


if __name__ == "__main__":
    main(*sys.argv[1:])
