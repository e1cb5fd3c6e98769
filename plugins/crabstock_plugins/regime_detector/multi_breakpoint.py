"""The detector `multi-breakpoint`."""

from typing import ClassVar, Literal

import attrs
import numpy as np

from crabstock.api import Array, Method
from crabstock.api.regimes import (
    Candidate,
    Curve,
    Detection,
    Estimate,
    Observations,
    RegimeData,
    Selection,
    StockRecruitForm,
    aicc,
    curve_for,
    require,
    with_weights,
)
from crabstock_plugins.regime_detector import _curves


@attrs.frozen(kw_only=True)
class MultiBreakpoint(Selection):
    """The exact least-squares partition for each number of breaks, ranked by BIC or AICc.

    Each regime has a separate stock-recruit line, or a separate mean on a series with no biomass.
    Errors are independent, with one variance. With RSS the residual sum of squares of n years,

        NLL = n (ln(RSS/n) + 1)/2,   BIC = 2 NLL + k ln(n)

    Each break year counts among the k parameters. It also takes the options of `Selection`.

    Attributes
    ----------
    form : Method
        A plugin of the kind `stock-recruit` that is linear in its parameters.
    min_length : int
        The fewest years in a regime.
    max_breaks : int
        The most breaks to try.
    criterion : {"bic", "aicc"}
        What ranks the partitions.
    """

    name: ClassVar[str] = "multi-breakpoint"
    form: Method = attrs.field(factory=lambda: Method("ricker"))
    min_length: int = 5
    max_breaks: int = 5
    criterion: Literal["bic", "aicc"] = "bic"

    def __attrs_post_init__(self) -> None:
        require(self.max_breaks > 0, f"max_breaks is {self.max_breaks}", "It must be 1 or more")
        self.form.create("stock-recruit")

    def detect(self, data: RegimeData) -> Detection:
        """Find the best partition for each number of breaks, and rank them."""
        observations = self.productivity(data)
        form: StockRecruitForm = self.form.create("stock-recruit")
        curve = curve_for(form, observations)
        require(
            not curve.shape,
            f"an exact partition needs a form that is linear in its parameters, and "
            f"{self.form.name} is not",
            "Use ricker, or the detector breakpoint",
        )
        _curves.require_room(observations, curve, self.min_length, 2)  # the break year and sigma
        n, per_regime = len(observations.years), len(curve.linear) + 1
        most = min(self.max_breaks, n // self.min_length - 1, (n - 2) // per_regime - 1)
        y = observations.values - curve.offset(np.zeros(0))
        partitions = best_partitions(curve.basis, y, self.min_length, most)
        rows = [_candidate(form, observations, curve, y, splits) for splits in partitions]
        candidates = with_weights(rows, [getattr(row, self.criterion) for row in rows])
        best = min(candidates, key=lambda candidate: candidate.odds)
        warnings = _curves.warnings_of(observations, best)
        if len(best.breaks) == self.max_breaks < n // self.min_length - 1:
            warnings.append(f"the best model has all of the {most} breaks that max_breaks allows")
        has_curve = observations.mmb is not None
        return Detection(
            method=f"best partitions of the {f'{self.form.name} curve' if has_curve else 'mean'}",
            observations=observations,
            breaks=best.breaks,
            candidates=candidates,
            curve=form.log_productivity if has_curve else None,
            details={"criterion": self.criterion, "errors": "independent, with one variance"},
            warnings=tuple(warnings),
        )


def best_partitions(basis: Array, y: Array, shortest: int, most: int) -> list[list[int]]:
    """Find where new regimes start, as indices, for 0 to `most` breaks, by dynamic programming."""
    n, p = basis.shape
    # Orthogonal columns and residuals about one curve keep the running sums accurate.
    columns = np.column_stack([np.linalg.qr(basis)[0], y - basis @ np.linalg.lstsq(basis, y)[0]])
    products = np.einsum("ni,nj->ijn", columns, columns)
    sums = np.concatenate([np.zeros((p + 1, p + 1, 1)), np.cumsum(products, axis=-1)], axis=-1)
    least = np.full((most + 1, n + 1), np.inf)
    start = np.zeros((most + 1, n + 1), dtype=int)
    for end in range(shortest, n + 1):
        starts = end - shortest + 1
        cost = _residual_squares(sums[..., end, None] - sums[..., :starts])
        totals = least[:-1, :starts] + cost
        least[0, end], least[1:, end], start[1:, end] = cost[0], totals.min(1), totals.argmin(1)
    partitions = []
    for count in range(most + 1):
        edges = [n]
        for remaining in range(count, 0, -1):
            edges.insert(0, int(start[remaining, edges[0]]))
        partitions.append(edges[:-1])
    return partitions


def _residual_squares(products: Array) -> Array:
    """Sweep out each column of the basis, passing over one that a segment does not determine."""
    while len(products) > 1:
        pivot = np.where(products[0, 0] > 1e-13, products[0, 0], np.inf)
        products = products[1:, 1:] - products[1:, :1] * products[:1, 1:] / pivot
    return products[0, 0]


def _candidate(
    form: StockRecruitForm, observations: Observations, curve: Curve, y: Array, splits: list[int]
) -> Candidate:
    n, p = curve.basis.shape
    pieces = list(zip(np.split(curve.basis, splits), np.split(y, splits), strict=True))
    inverses = [np.linalg.pinv(x) for x, _ in pieces]
    solutions = [inverse @ part for inverse, (_, part) in zip(inverses, pieces, strict=True)]
    squares = sum(
        np.sum((part - x @ b) ** 2) for (x, part), b in zip(pieces, solutions, strict=True)
    )
    # An exact fit leaves only rounding, which must not favour further breaks.
    sigma = float(max(np.sqrt(squares / n), 1e-12 * np.abs(y).max(), 1e-150))
    nll, count = n * (float(np.log(sigma)) + 0.5), len(pieces) * (p + 1)
    flat = [i for i, (x, _) in enumerate(pieces) if np.linalg.matrix_rank(x) < p]
    regimes = []
    for i, (inverse, solution) in enumerate(zip(inverses, solutions, strict=True)):
        se = np.linalg.norm(inverse, axis=1) * (np.nan if i in flat else sigma) / curve.basis_scale
        estimates = map(Estimate, (solution / curve.basis_scale).tolist(), se.tolist())
        regimes.append(dict(zip(curve.linear, estimates, strict=True)))
    return Candidate(
        breaks=tuple(int(observations.years[split]) for split in splits),
        nll=nll,
        parameter_count=count,
        aicc=aicc(nll, count, n),
        bic=2 * nll + count * float(np.log(n)),
        regimes=tuple(regimes),
        errors={"sigma": Estimate(sigma, sigma / (2 * n) ** 0.5)},
        flags=(
            *(f"flat likelihood in regime {i + 1}" for i in flat),
            *_curves.implausible_regimes(form, observations, splits, regimes),
        ),
    )
