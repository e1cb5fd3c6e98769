"""The detector `stars`: sequential t-test analysis of regime shifts."""

from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from crabstock.api import Array
from crabstock.api.regimes import Detection, Observations, RegimeData, Selection, require

_TIE = 1e-9  # clipped terms can cancel exactly, and rounding must not decide the sign


@attrs.frozen
class _Scan:
    """`shifts` maps the position of each shift in the series to its regime shift index."""

    shifts: dict[int, float]
    provisional: list[int]
    alpha: float
    threshold: float


@attrs.frozen(kw_only=True)
class Stars(Selection):
    """Sequential t-tests for shifts in the mean (Rodionov 2004, 2006), as in the package rstars.

    With L the cut-off and s^2 the mean variance of all runs of L years, a year is a candidate if it
    differs from its regime's mean by more than

        t(1 - p/2; 2L - 2) sqrt(2 s^2/L)

    It is a shift if, over the L years that it starts, the running sum of Huber-weighted departures
    beyond that threshold never changes sign. It also takes the options of `Selection`.

    Attributes
    ----------
    cutoff : int
        L, the length of regime to look for, in years.
    p : float
        The two-sided significance level.
    huber : float
        The number of SDs beyond which a value loses weight.
    prewhitening : {"ip4", "none", "ols", "mpk"}
        The estimator of the lag-one autocorrelation that is removed before the test.
    sweep : (int, int), optional
        The first and last of a range of cut-off lengths to try as well.
    """

    name: ClassVar[str] = "stars"
    cutoff: int = 10
    p: float = 0.05
    huber: float = 1.0
    prewhitening: Literal["ip4", "none", "ols", "mpk"] = "ip4"
    sweep: tuple[int, int] | None = None

    def __attrs_post_init__(self) -> None:
        require(self.cutoff >= 2, f"cutoff is {self.cutoff}", "It must be 2 or more")
        require(0 < self.p < 1, f"p is {self.p:g}", "It must be above 0 and below 1")
        require(self.huber > 0, f"huber is {self.huber:g}", "It must be above 0")
        first, last = self.sweep or (2, 2)
        require(2 <= first <= last, f"sweep is [{first}, {last}]", "Write it like [5, 20]")

    def detect(self, data: RegimeData) -> Detection:
        """Test each year in turn, in a series that must have no gap."""
        series = self.one_series(data)
        require(
            not series.gaps,
            f"STARS needs every year, and {series.label} has no value in {series.gaps}",
            "Fill the gap, set first_year or last_year, or use the detector breakpoint",
        )
        scan = self._scan(series, self.cutoff)
        years = series.years.tolist()
        shifts = [
            {"year": years[i], "rsi": rsi, "provisional": i in scan.provisional}
            for i, rsi in scan.shifts.items()
        ]
        # Levels are those of the series itself; after prewhitening they would be on another scale.
        sd = _window_sd(series.values, self.cutoff)
        regimes = np.split(series.values, list(scan.shifts))
        return Detection(
            method=f"STARS with a cut-off of {self.cutoff} years",
            observations=series,
            breaks=tuple(years[i] for i in scan.shifts),
            provisional=tuple(years[i] for i in scan.provisional),
            levels=tuple(self._level(values, sd) for values in regimes),
            tables={"shifts": shifts, **({"sweep": self._sweep(series)} if self.sweep else {})},
            details={"alpha": scan.alpha, "threshold": scan.threshold},
        )

    def _sweep(self, series: Observations) -> list[dict[str, Any]]:
        first, last = self.sweep or (self.cutoff, self.cutoff)
        scans = {cutoff: self._scan(series, cutoff) for cutoff in range(first, last + 1)}
        return [
            {
                "cutoff": cutoff,
                "breaks": series.years[list(scan.shifts)].tolist(),
                "provisional": series.years[scan.provisional].tolist(),
                "alpha": scan.alpha,
            }
            for cutoff, scan in scans.items()
        ]

    def _scan(self, series: Observations, cutoff: int) -> _Scan:
        from scipy.special import stdtrit

        lost = int(self.prewhitening != "none")
        purpose = f"STARS with a cut-off of {cutoff}"
        series.require_length(cutoff + 1 + lost, purpose, "Use a longer series or shorter cut-off")
        y = series.values
        alpha = _autocorrelation(y, cutoff, self.prewhitening) if lost else 0.0
        x = y[1:] - alpha * y[:-1] if lost else y
        sd = _window_sd(x, cutoff)
        threshold = float(stdtrit(2 * cutoff - 2, 1 - self.p / 2) * sd * np.sqrt(2 / cutoff))
        shifts: dict[int, float] = {}
        start, level = 0, self._level(x[:cutoff], sd)
        for k in range(1, len(x) if sd else 0):
            rsi = self._shift_index(x[k : k + cutoff] - level, threshold, sd)
            if rsi:
                shifts[k + lost] = rsi
                if k + cutoff > len(x):
                    return _Scan(shifts, [k + lost], alpha, threshold)
                start, level = k, self._level(x[k : k + cutoff], sd)
            elif k >= start + cutoff:
                level = self._level(x[start : k + 1], sd)
        return _Scan(shifts, [], alpha, threshold)

    def _shift_index(self, departures: Array, threshold: float, sd: float) -> float:
        """Give 0 unless the first departure passes the threshold and later ones bear it out."""
        if abs(departures[0]) <= threshold:
            return 0.0
        sign = np.sign(departures[0])
        z = (departures - sign * threshold) / sd
        running = np.cumsum(z.clip(-self.huber, self.huber))
        if (sign * running < -_TIE).any() or abs(running[-1]) < _TIE:
            return 0.0
        return float(running[-1] / self._weights(z).sum())

    def _level(self, values: Array, sd: float) -> float:
        """Take Huber's weighted mean, with exactly two updates as in the original."""
        level = values.mean()
        for _ in range(2 if sd else 0):
            level = np.average(values, weights=self._weights((values - level) / sd))
        return float(level)

    def _weights(self, z: Array) -> Array:
        return 1 / np.maximum(1, np.abs(z) / self.huber)


def _window_sd(x: Array, length: int) -> float:
    """Pool the SD over every run of `length` years; 0 if it is no more than rounding."""
    sd = float(np.sqrt(sliding_window_view(x, length).var(axis=1, ddof=1).mean()))
    return sd if sd > 1e-14 * np.abs(x).max() else 0.0


def _autocorrelation(y: Array, cutoff: int, estimator: str) -> float:
    """Take the median lag-one slope of short subsamples, and correct it for their bias."""
    size = min(max((cutoff + 1) / 3, 5 if estimator == "mpk" else 3), len(y))
    windows = sliding_window_view(y, int(size))[: int(len(y) - size + 1)]
    before, after = (w - w.mean(axis=1, keepdims=True) for w in (windows[:, :-1], windows[:, 1:]))
    varies = np.ptp(windows[:, :-1], axis=1) > 0
    squares = np.where(varies, np.sum(before**2, axis=1), np.inf)
    alpha = float(np.median(np.sum(before * after, axis=1) / squares))
    if estimator == "mpk" and size > 4:
        alpha = ((size - 1) * alpha + 1) / (size - 4)
    if estimator == "ip4":
        alpha += 1 / size
        for _ in range(3):
            alpha += abs(alpha) / size
    return min(max(alpha, 0.0), 0.99)
