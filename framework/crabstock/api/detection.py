"""What a regime detector gives back. Plugins import these from `crabstock.api.regimes`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from crabstock.assessment.observations import Observations
from crabstock.numerics.arrays import Array
from crabstock.regression.covariates import Effect
from crabstock.regression.fit import Estimate
from crabstock.report.content import Frame

Rows = Sequence[Mapping[str, Any]]


@attrs.frozen(kw_only=True)
class Candidate:
    """One model that a detector weighs: its breaks, its estimates, and how it ranks.

    Attributes
    ----------
    breaks : tuple of int
        The first year of each new regime; empty for the model with no break.
    nll : float
        The negative log-likelihood, without its constant n/2 ln(2 pi).
    parameter_count : int
        The number of estimated parameters.
    aicc : float
        Akaike's criterion, corrected for small samples.
    bic : float, optional
        The Bayesian information criterion.
    odds : float
        The odds against it: the best model's weight over its weight, or the evidence ratio.
    weight : float
        Its Akaike weight, from `with_weights`. A model that is set aside has 0.
    regimes : tuple of Mapping[str, Estimate]
        Each regime's parameters.
    errors : Mapping[str, Estimate]
        The error model's parameters.
    flags : tuple of str
        Doubts about its fit, such as a flat likelihood.
    effects : tuple of Effect
        Those of its environmental covariates.
    tried : int
        In a `ranking`, the number of break years or lags among which it was sought.
    """

    breaks: tuple[int, ...]
    nll: float
    parameter_count: int
    aicc: float
    bic: float | None = None
    odds: float = np.nan
    weight: float = np.nan
    regimes: tuple[Mapping[str, Estimate], ...] = ()
    errors: Mapping[str, Estimate] = attrs.Factory(dict)
    flags: tuple[str, ...] = ()
    effects: tuple[Effect, ...] = ()
    tried: int = 1

    @property
    def kind(self) -> str:
        """What it explains recruitment by: "break", "covariate" or "no effect"."""
        return "break" if self.breaks else "covariate" if self.effects else "no effect"

    @property
    def label(self) -> str:
        """Its name, such as "break in 1985" or "temperature at lag 1 + cod at lag 2"."""
        parts = [f"break in {year}" for year in self.breaks] + [e.label for e in self.effects]
        return " + ".join(parts) or "no effect"

    @property
    def search_penalty(self) -> float:
        """2 ln(tried). Added to AICc, it shares one model's prior weight among those tried."""
        return 2 * float(np.log(self.tried))

    @property
    def year(self) -> int | None:
        """The first year of the latest regime, or None for no break."""
        return self.breaks[-1] if self.breaks else None

    def estimates(self) -> dict[str, Estimate]:
        """Give every parameter by name, with its regime's number, as in `alpha_2`."""
        numbered = enumerate(self.regimes, 1)
        curves = {f"{name}_{i}": e for i, regime in numbered for name, e in regime.items()}
        return curves | dict(self.errors)


@attrs.frozen(kw_only=True)
class BootstrapTest:
    """How often series simulated with no break gave a break as well supported as the best.

    Attributes
    ----------
    p_value, standard_error : float
        That share, counting the observed series among the rest, and its Monte Carlo error.
    statistic : float
        Twice the log-likelihood ratio of the best break to no break, in the observed series.
    false_break_rate : float
        The share of the simulated series in which AICc preferred a break.
    replicates, seed : int
        How many series were simulated, and from what seed.
    mmb_error : bool
        Whether MMB was drawn afresh from its errors too.
    simulated : tuple of float
        The statistic of each simulated series.
    """

    p_value: float
    standard_error: float
    statistic: float
    false_break_rate: float
    replicates: int
    seed: int
    mmb_error: bool
    simulated: tuple[float, ...] = attrs.field(repr=False)


@attrs.frozen(eq=False, kw_only=True)
class Detection:
    """Where a series changes, and the evidence for it.

    Attributes
    ----------
    method : str
        The test in a few words, such as "breakpoint in the ricker curve".
    observations : Observations
        What was tested.
    breaks : tuple of int
        The first years of new regimes: brood years, if the observations have `mmb`.
    provisional : tuple of int
        Those of the breaks that later years may undo.
    candidates : tuple of Candidate
        From a detector that ranks models, no break and every model with breaks.
    ranking : tuple of Candidate
        Where environmental covariates were tried, their models and the `candidates` together, best
        first. Their odds and weights are from AICc plus `search_penalty`. The covariates take no
        part in `breaks`, `candidates` or `regime_weights`.
    levels : tuple of float
        Each regime's level, where that is not its plain mean.
    curve : callable, optional
        Gives the expected values from MMB and one regime's parameters.
    bootstrap : BootstrapTest, optional
        A test that allows for the search among years.
    tables : Mapping[str, sequence of dict]
        Any further tables, as rows.
    details : Mapping
        Any further single values, which join the summary.
    warnings : tuple of str
        Doubts about the result.
    """

    method: str
    observations: Observations
    breaks: tuple[int, ...]
    provisional: tuple[int, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    ranking: tuple[Candidate, ...] = ()
    levels: tuple[float, ...] = ()
    curve: Callable[[Array, Mapping[str, Array]], Array] | None = None
    bootstrap: BootstrapTest | None = None
    tables: Mapping[str, Rows] = attrs.Factory(dict)
    details: Mapping[str, Any] = attrs.Factory(dict)
    warnings: tuple[str, ...] = ()

    @property
    def by_brood_year(self) -> bool:
        """Whether the years are those of the parents' MMB, as in a stock-recruit curve."""
        return self.observations.mmb is not None

    @property
    def recruitment_breaks(self) -> tuple[int, ...]:
        """The breaks as years of recruitment, which are `lag` years after the brood years."""
        return tuple(year + self.observations.lag for year in self.breaks)

    @property
    def ranked(self) -> list[Candidate]:
        """The candidates, best first."""
        return sorted(self.candidates, key=lambda c: (-c.weight, c.odds))

    @property
    def weights_by_kind(self) -> dict[str, float]:
        """The total weight in the `ranking` of each kind: no effect, covariate and break."""
        kinds = ("no effect", "covariate", "break")
        return {kind: sum(c.weight for c in self.ranking if c.kind == kind) for kind in kinds}

    def regime_weights(self) -> dict[int | None, float]:
        """Weigh each year in which the present regime may have begun.

        Returns
        -------
        dict
            Weights that sum to 1, by first recruitment year; None is no break. A detector that
            ranks no models puts all the weight on its last confirmed break.
        """
        lag = self.observations.lag
        if not self.candidates:
            confirmed = [year for year in self.breaks if year not in self.provisional]
            return {confirmed[-1] + lag if confirmed else None: 1.0}
        weights: dict[int | None, float] = {}
        for candidate in self.candidates:
            start = None if candidate.year is None else candidate.year + lag
            weights[start] = weights.get(start, 0.0) + candidate.weight
        return weights

    def regime_of_year(self, breaks: Sequence[int] | None = None) -> Array:
        """Assign each observation to its regime.

        Parameters
        ----------
        breaks : sequence of int, optional
            By default, those that were found.

        Returns
        -------
        array of int, shape (years,)
            The regimes, numbered from 0.
        """
        at = self.breaks if breaks is None else breaks
        return np.searchsorted(at, self.observations.years, side="right")

    def rows(self) -> dict[str, Rows]:
        """Give every table as plain rows: `regimes`, any `candidates` and `estimates`, and more."""
        standard = {"regimes": self._regime_rows()}
        if self.candidates:
            standard["candidates"] = [self._candidate_row(c) for c in self.candidates]
            standard["estimates"] = [self._estimate_row(c) for c in self.candidates]
        return {**self._ranking_rows(), **standard, **self.tables}

    def table(self, name: str | None = None) -> Frame:
        """Give one table at full precision.

        Parameters
        ----------
        name : str, optional
            A key of `rows()`. By default any ranking, or else the candidates, or else the regimes.

        Returns
        -------
        pandas.DataFrame
            Its columns are the keys that `--json` gives.
        """
        import pandas as pd

        main = "ranking" if self.ranking else "candidates" if self.candidates else "regimes"
        rows = self.rows()[name or main]
        frame = pd.DataFrame(rows)
        return frame.astype({key: "Int64" for key in frame if str(key).endswith("year")})

    def summary(self) -> dict[str, Any]:
        """Give the breaks, the details, every table and the warnings as plain data."""
        years, test = self.observations.years, self.bootstrap
        return {
            "method": self.method,
            "series": self.observations.label,
            "first_year": int(years[0]),
            "last_year": int(years[-1]),
            "breaks": list(self.breaks),
            "provisional": list(self.provisional),
            **(self._lag_summary() if self.by_brood_year else {}),
            **self.details,
            **(self._ranking_summary() if self.ranking else {}),
            **({"bootstrap": attrs.asdict(test, filter=lambda f, _: bool(f.repr))} if test else {}),
            **self.rows(),
            "warnings": list(self.warnings),
        }

    def _lag_summary(self) -> dict[str, Any]:
        return {"lag": self.observations.lag, "recruitment_breaks": list(self.recruitment_breaks)}

    def _ranking_summary(self) -> dict[str, Any]:
        best = self.ranking[0]
        return {
            "best_model": best.label,
            "best_kind": best.kind,
            "weights_by_kind": self.weights_by_kind,
            "years_fitted": self.observations.years.tolist(),
        }

    def _ranking_rows(self) -> dict[str, Rows]:
        if not self.ranking:
            return {}
        keys = ("kind", "nll", "parameter_count", "aicc", "search_penalty", "odds", "weight")
        ranking = [
            {"model": c.label, **{key: getattr(c, key) for key in keys}, "flags": list(c.flags)}
            for c in self.ranking
        ]
        effects = [
            {"model": c.label, "covariate": e.covariate, "lag": e.lag, "mean": e.mean, "sd": e.sd}
            | _with_errors({"per_sd": e.per_sd, "per_unit": e.per_unit})
            for c in self.ranking
            for e in c.effects
        ]
        curves = [
            {"model": c.label} | _with_errors({**c.regimes[0], **c.errors})
            for c in self.ranking
            if not c.breaks
        ]
        return {"ranking": ranking, "effects": effects, "covariate_curves": curves}

    def _regime_rows(self) -> Rows:
        regime, rows = self.regime_of_year(), []
        for i in range(len(self.breaks) + 1):
            years = self.observations.years[regime == i]
            row: dict[str, Any] = {"first_year": int(years[0]), "last_year": int(years[-1])}
            row["mean"] = float(self.observations.values[regime == i].mean())
            rows.append(row | ({"level": self.levels[i]} if self.levels else {}))
        return rows

    def _name_of(self, candidate: Candidate) -> dict[str, Any]:
        year = candidate.year
        row: dict[str, Any] = {"year": year}
        if self.by_brood_year:
            row["recruitment_year"] = None if year is None else year + self.observations.lag
        return row | ({} if candidate.bic is None else {"breaks": list(candidate.breaks)})

    def _candidate_row(self, candidate: Candidate) -> dict[str, Any]:
        keys = ["nll", "parameter_count", "aicc", "bic", "odds", "weight"]
        scores = {key: value for key in keys if (value := getattr(candidate, key)) is not None}
        return self._name_of(candidate) | scores | {"flags": list(candidate.flags)}

    def _estimate_row(self, candidate: Candidate) -> dict[str, Any]:
        names = max(self.candidates, key=lambda c: len(c.regimes)).estimates()
        estimates = candidate.estimates()
        return self._name_of(candidate) | _with_errors(
            {name: estimates.get(name, Estimate(np.nan)) for name in names}
        )


def _with_errors(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    row: dict[str, float] = {}
    for name, estimate in estimates.items():
        row |= {name: estimate.value, f"{name}_se": estimate.se}
    return row
