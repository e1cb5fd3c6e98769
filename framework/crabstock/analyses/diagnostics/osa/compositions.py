"""A fit's size compositions as counts of crab, and their one-step-ahead residuals."""

import math
import zlib
from typing import Any, NamedTuple

import numpy as np

from crabstock.analyses.diagnostics.osa.quantiles import conditionals
from crabstock.analyses.diagnostics.osa.result import NOT_PREDICTED, OsaResiduals
from crabstock.analyses.diagnostics.osa.settings import OsaSettings
from crabstock.analyses.diagnostics.refitting import require_data
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.assessment.residuals import residuals_of
from crabstock.errors import InputError, MissingInformationError
from crabstock.numerics.arrays import Array
from crabstock.report.content import Frame

NEGLIGIBLE = 1e-4
"""If any other count was less likely than this, a residual would be only its random number."""
_MOST_CRAB = 1_000_000  # each bin's distribution is summed crab by crab


class Assumed(NamedTuple):
    """The distribution that a sample's counts are taken to have."""

    name: str
    size: float
    concentration: float = math.inf
    constant: float = 0.0
    """What the likelihood adds to each proportion."""


def assumed(likelihood: Any, size: float, dispersion: float) -> Assumed:
    """Give a likelihood's own distribution, or else a multinomial of its effective sample size."""
    if likelihood.name == "dirichlet-multinomial":
        constant = getattr(likelihood, "constant", 0.0)
        return Assumed(likelihood.name, size, size * dispersion, constant)
    # A Dirichlet of concentration N has the variance of a multinomial of N + 1.
    return Assumed("multinomial", size * dispersion + (likelihood.name == "dirichlet"))


def osa_residuals(assessment: Assessment, settings: OsaSettings) -> OsaResiduals:
    """Find the residual of each informative bin. A joined composition is one vector."""
    import pandas as pd

    theta = assessment.require_fit("A diagnostic").theta
    frame = residuals_of(assessment).compositions.drop(columns=["sd", "residual", "nll"])
    if frame.empty:
        require_data(assessment)
        raise MissingInformationError(
            "one-step-ahead residuals are of size compositions, and this model fits none",
            "For its indices, use the diagnostic 'residuals'",
            assessment.stock.where,
        )
    fitted = [
        (likelihood.name, assumed(likelihood, float(size[0]), float(dispersion[0])))
        for likelihood, part in objective_of(assessment).fits(theta)["compositions"]["parts"]
        for size, dispersion in zip(part.size, part.dispersion, strict=True)
    ]
    samples = frame.groupby(["series", "year", "sample"], sort=False)
    tables = [
        _sample_table(rows, likelihood, distribution, settings.seed)
        for (_, rows), (likelihood, distribution) in zip(samples, fitted, strict=True)
    ]
    return OsaResiduals.of(assessment, seed=settings.seed, residuals=pd.concat(tables))


def _sample_table(rows: Frame, likelihood: str, distribution: Assumed, seed: int) -> Frame:
    rows = rows.sort_values("sex", ascending=False, kind="stable")  # males first, as in GMACS
    series, year, sample = rows.series.iloc[0], rows.year.iloc[0], rows["sample"].iloc[0]
    observed, predicted = rows.observed.to_numpy(), rows.predicted.to_numpy()
    if not (distribution.size <= _MOST_CRAB and np.isfinite(predicted).all()):
        raise InputError(
            f"the {year} composition of '{series}' has no finite prediction, or an effective "
            f"sample size of over {_MOST_CRAB:,}",
            "Check that the fit converged, and the series' sample_scale and log_dispersion",
        )
    # Each sample has its own stream, so that other data do not change its random numbers.
    rng = np.random.default_rng([seed, zlib.crc32(f"{series}\0{year}\0{sample}".encode())])
    columns = sample_residuals(observed, predicted, distribution, rng.random(len(rows)))
    about = {"likelihood": likelihood, "distribution": distribution.name}
    return rows.assign(sample_size=distribution.size, **about, **columns)


def sample_residuals(
    observed: Array, predicted: Array, distribution: Assumed, uniform: Array
) -> dict[str, Array]:
    """Round one sample's proportions to counts, and give the columns of its residuals: (bin,)."""
    _, size, concentration, constant = distribution
    is_possible = predicted > 0  # not a bin that was pooled into its neighbour
    observed, predicted = (
        (shares + constant * is_possible) / (1 + constant * len(shares))
        for shares in (observed, predicted)
    )
    counts = np.rint(size * observed).astype(int)
    counted = counts * is_possible
    place = conditionals(counted, predicted, concentration)
    reasons = {
        NOT_PREDICTED: ~is_possible,
        "last bin": np.cumsum(is_possible) == is_possible.sum(),
        "no crab left": np.cumsum(counted[::-1])[::-1] == 0,
        "count all but certain": np.exp(place.at) > 1 - NEGLIGIBLE,
    }
    left_out = np.select(list(reasons.values()), list(reasons), "")
    found = {
        "cdf_below": place.cdf_below,
        "cdf_at": place.cdf_at,
        "residual": place.residuals(uniform),
    }
    kept = {name: np.where(left_out == "", values, np.nan) for name, values in found.items()}
    return {"count": counts, **kept, "left_out": left_out}
