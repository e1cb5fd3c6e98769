"""The environment that future broods meet, and its effect on their strength."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from crabstock.api import Array, MissingInformationError, Years, symmetric_root
from crabstock.api.projection import Runs
from crabstock.api.regimes import Covariate, Effect, covariate_series, require

Future = float | str | Mapping[str, float]
_SMOOTH = 0.25  # changes from year to year, as a share of those in the fitted years
_FEWEST_TO_JUDGE = 10


def brood_years(years: range, lag_shares: Array) -> Array:
    """List the broods that recruit in the projected `years`."""
    return np.unique(np.subtract.outer(np.array(years), np.flatnonzero(lag_shares) + 1))


@attrs.frozen(eq=False)
class Scenario:
    """One covariate's values: those that are `known`, then any `stated` or `constant` ones."""

    name: str
    covariate: Covariate
    known: Mapping[int, float]
    stated: Mapping[int, float]
    constant: float | None

    @classmethod
    def of(
        cls,
        name: str,
        covariate: Covariate,
        future: Future | None,
        available: Mapping[str, Mapping[int, float]],
    ) -> "Scenario":
        """Read a `future`, which is one number, the name of a series, or values by year."""
        known = covariate_series(name, available)
        if isinstance(future, str):
            return cls(name, covariate, known, covariate_series(future, available), None)
        if isinstance(future, Mapping):
            return cls(name, covariate, known, {int(y): v for y, v in future.items()}, None)
        return cls(name, covariate, known, {}, future)

    def met_by(self, broods: Array) -> Array:
        """Give the value that each brood meets. A missing one raises an InputError."""
        years, last = broods + self.covariate.lag[0], max(self.known, default=np.inf)
        later = {} if self.constant is None else dict.fromkeys(years[years > last], self.constant)
        values = self.covariate.values_in(years, {**later, **self.stated, **self.known}, self.name)
        if (lacking := np.isnan(values)).any():
            raise MissingInformationError(
                f"the covariate {self.name} has no value in {Years.of(years[lacking])}, which the "
                f"projection needs for the broods of {Years.of(broods[lacking])}",
                f"Add those years to its table, give them as the sampler's future.{self.name}, or "
                "project fewer years",
            )
        return values

    def warnings(self, effect: Effect, broods: Array) -> list[str]:
        """Warn of extrapolation, of a future that is too smooth, and of one that is not used."""
        years, values, warnings = broods + effect.lag, self.met_by(broods), []
        low, high = effect.values.min(), effect.values.max()
        if (outside := (values < low) | (values > high)).any():
            farthest = values[np.argmax(np.maximum(low - values, values - high))]
            low, high, shown = (
                np.exp([low, high, farthest]) if effect.log else (low, high, farthest)
            )
            factor = np.exp(effect.per_sd.value * effect.standardised(farthest))
            warnings.append(
                f"The effect of {self.name} is extrapolated: in {Years.of(years[outside])} it is "
                f"outside the fitted range of {low:.4g} to {high:.4g}. At {shown:.4g}, recruitment "
                f"is {factor:.3g} times that at its mean."
            )
        if len(values) >= _FEWEST_TO_JUDGE and _step(values) < _SMOOTH * _step(effect.values):
            warnings.append(
                f"The future {self.name} varies far less from year to year than it did. Sigma "
                "leaves out the variation that it explains, so recruitment varies too little."
            )
        overruled = [
            year
            for year in years.tolist()
            if year in self.known and self.stated.get(year, self.known[year]) != self.known[year]
        ]
        if (self.stated or self.constant is not None) and set(years.tolist()) <= set(self.known):
            warnings.append(f"future.{self.name} is not used, as its table has every year needed.")
        elif overruled:
            warnings.append(
                f"future.{self.name} is not used in {Years.of(overruled)}, where its table has "
                "other values."
            )
        return warnings


@attrs.frozen(eq=False)
class Environment:
    """Fitted effects, each with its scenario. With a `correlation`, each run draws their sizes."""

    effects: Sequence[Effect] = ()
    scenarios: Sequence[Scenario] = ()
    correlation: Array | None = None

    def __attrs_post_init__(self) -> None:
        for effect in self.effects:
            require(
                np.isfinite(effect.per_sd.se),
                f"the data do not determine the effect of {effect.label}",
                "Leave out a covariate that only repeats another, or MMB",
            )

    @property
    def description(self) -> str:
        """The effects in words, to follow those of the curve."""
        if not self.effects:
            return ""
        sizes = " and ".join(
            f"{e.label} ({e.per_sd.value:+.2f} per SD, SE {e.per_sd.se:.2f})" for e in self.effects
        )
        held = "held at the estimate" if self.correlation is None else "drawn for each run"
        return f", and the effect of {sizes}, {held}"

    def warnings(self, broods: Array) -> list[str]:
        """Give each covariate's doubts about these broods."""
        pairs = zip(self.scenarios, self.effects, strict=True)
        return [text for scenario, effect in pairs for text in scenario.warnings(effect, broods)]

    def log_factor(self, runs: Runs) -> Callable[[int], Array]:
        """Make a function from a brood year to what the covariates add to its log recruitment."""
        sizes = np.array([effect.per_sd.value for effect in self.effects])
        if self.correlation is not None:
            root = symmetric_root(self.correlation)
            noise = runs.normal("covariate effects", len(sizes)) @ root
            sizes = sizes + noise * [effect.per_sd.se for effect in self.effects]

        def of_brood(year: int) -> Array:
            pairs = zip(self.scenarios, self.effects, strict=True)
            return sizes @ np.array(
                [e.standardised(s.met_by(np.array([year])))[0] for s, e in pairs]
            )

        return of_brood


def _step(values: Array) -> float:
    return float(np.median(np.abs(np.diff(values))))
