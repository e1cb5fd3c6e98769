"""What the analysis `status` gives."""

import functools
import math
from typing import Any, NamedTuple

import attrs

from crabstock.analyses.advice.currency import renamed
from crabstock.analyses.advice.headline import units_of, weight_text
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.status.determinations import Determination
from crabstock.analyses.status.distribution import OflDistribution
from crabstock.analyses.status.fishing_history import FishingHistory
from crabstock.analyses.status.two_years import TwoYears
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.report.warnings import merged
from crabstock.tables.formatting import format_cell

_CENTRAL = (0.1, 0.9)  # the best fit's OFL should lie between these quantiles of the draws


class MaximumAbc(NamedTuple):
    """The maximum permissible ABC. Its numbers are NaN if the OFL has no distribution.

    Attributes
    ----------
    value : float
        The lesser of `quantile` and the OFL, in the stock's unit of weight.
    quantile, monte_carlo_error : float
        The P* quantile of the OFL's draws, and its standard error.
    """

    value: float = math.nan
    quantile: float = math.nan
    monte_carlo_error: float = math.nan


@attrs.frozen(eq=False, kw_only=True)
class StockStatus(Result):
    """The status determinations, the distribution of the OFL, and the maximum permissible ABC.

    Attributes
    ----------
    advice : Advice
        The stock's advice, which none of this changes.
    overfishing, overfished, approaching : Determination
        Each has its `answer`, its `statement` and its `definition`.
    distribution : OflDistribution or None
        The advice under each draw of the parameters.
    no_distribution : str
        The reason, if there is no distribution.
    p_star : float
        The probability behind the maximum permissible ABC.
    two_years : TwoYears or None
        The projection behind `approaching`.
    history : FishingHistory or None
        The directed F and the MMB of each year, if the stock has a model.
    notes : tuple of str
        Anything that was left out or replaced on the way.
    """

    advice: Advice
    overfishing: Determination
    overfished: Determination
    approaching: Determination
    distribution: OflDistribution | None
    no_distribution: str
    p_star: float
    two_years: TwoYears | None
    history: FishingHistory | None
    notes: tuple[str, ...] = ()

    @property
    def determinations(self) -> dict[str, Determination]:
        """The three, by their keys in JSON."""
        return {key: getattr(self, key) for key in ("overfishing", "overfished", "approaching")}

    @functools.cached_property
    def max_abc(self) -> MaximumAbc:
        """The P* quantile of the OFL's distribution, but never more than the OFL."""
        if self.distribution is None:
            return MaximumAbc()
        quantile, error = self.distribution.ofl_quantile(self.p_star)
        return MaximumAbc(min(quantile, self.advice.ofl), quantile, error)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the ABC, the draws and the projection, and then the advice's."""
        inputs = [part.warnings for part in (self.distribution, self.two_years) if part]
        return merged(self._doubts(), self.notes, *inputs, self.advice.warnings)

    def buffer_of(self, abc: float) -> float:
        """Give the proportion by which an ABC is below the OFL.

        Parameters
        ----------
        abc : float
            In the stock's unit of weight.

        Returns
        -------
        float
            1 - ABC / OFL, or NaN if the OFL is 0.
        """
        return 1 - abc / self.advice.ofl if self.advice.ofl else math.nan

    def abc_statement(self) -> str:
        """State the maximum permissible ABC and the recommended one, or why there is no maximum."""
        advice, units, highest = self.advice, units_of(self.advice), self.max_abc
        recommended = f"The recommended ABC is {weight_text(units, advice.abc)}"
        recommended += f", {self.buffer_of(advice.abc):.1%} below the OFL." if advice.ofl else "."
        if self.distribution is None:
            return (
                "The maximum permissible ABC is not determined, because the OFL has no "
                f"distribution. {recommended}"
            )
        basis = f"the P* = {self.p_star:g} quantile of the OFL's distribution"
        if highest.quantile > advice.ofl:
            above = format_cell(highest.quantile)
            basis = f"the OFL itself, since an ABC may not exceed it and {basis} is {above}"
        return (
            f"The maximum permissible ABC for {units.year_label(advice.year)} is "
            f"{weight_text(units, highest.value)}: {basis}. {recommended}"
        )

    def distribution_statement(self) -> str:
        """State the source and spread of the OFL's distribution, or why there is none."""
        if self.distribution is None:
            return f"The OFL and status have no distribution: {self.no_distribution}."
        draws, units = self.distribution, units_of(self.advice)
        statistics = draws.statistics()
        ofl, status = (statistics[name]["quantiles"] for name in ("ofl", "status"))
        biomass = renamed("MMB", self.advice.biomass_currency)
        return (
            f"Over {draws.count:,} draws of the parameters from {draws.description}, the OFL has a "
            f"median of {weight_text(units, ofl['0.5'])} and a 95% interval of "
            f"{format_cell(ofl['0.025'])} to {format_cell(ofl['0.975'])}. {biomass} in "
            f"{units.year_label(self.advice.year)} has a median of {status['0.5']:.1%} of Bmsy "
            f"({status['0.025']:.1%} to {status['0.975']:.1%}). The probability that the "
            f"recommended ABC is above the OFL is {draws.p_above_ofl(self.advice.abc):.3f}. These "
            "figures reflect only the uncertainty in the model's estimated parameters."
        )

    def summary(self) -> dict[str, Any]:
        """Give the answers and the ABCs, with `determinations`, `distribution` and `f_history`."""
        advice, highest, draws = self.advice, self.max_abc, self.distribution
        distribution: dict[str, Any] = {"source": None, "reason": self.no_distribution}
        if draws:
            distribution = {"source": draws.source, "draws": draws.count, **draws.statistics()}
            distribution["probabilities"] = draws.probabilities(advice.abc)
        return {
            "year": advice.year,
            "unit": advice.unit,
            **{key: question.answer for key, question in self.determinations.items()},
            "ofl": advice.ofl,
            "abc": advice.abc,
            "buffer": self.buffer_of(advice.abc),
            "p_star": self.p_star,
            "max_abc": highest.value,
            "max_abc_buffer": self.buffer_of(highest.value),
            "p_star_quantile": highest.quantile,
            "p_star_quantile_se": highest.monte_carlo_error,
            "abc_above_max": advice.abc > highest.value if draws else None,
            "determinations": {k: answer.summary() for k, answer in self.determinations.items()},
            "distribution": distribution,
            "f_history": self.history.summary() if self.history else None,
        }

    def headline(self) -> str:
        """Give the three answers."""
        return "; ".join(f"{d.question.lower()}: {d.answer}" for d in self.determinations.values())

    def chapter(self) -> Chapter:
        """Lay out the determinations, F against MMB, the distribution, and the summary tables."""
        from crabstock.analyses.status.chapter import chapter

        return chapter(self)

    def _doubts(self) -> list[str]:
        advice, highest, draws, doubts = self.advice, self.max_abc, self.distribution, []
        if draws and advice.abc > highest.value:
            is_close = advice.abc - highest.value <= 2 * highest.monte_carlo_error
            doubts.append(
                f"The recommended ABC ({format_cell(advice.abc)}) is above the maximum permissible "
                f"ABC ({format_cell(highest.value)}). It exceeds the OFL with a probability of "
                f"{draws.p_above_ofl(advice.abc):.3f}, and P* is {self.p_star:g}."
                + " The difference is within the Monte Carlo error of the draws."
                * is_close
            )
        if draws:
            low, high = (draws.ofl_quantile(level)[0] for level in _CENTRAL)
            if not low * (1 - 1e-6) <= advice.ofl <= high * (1 + 1e-6):
                doubts.append(
                    f"The OFL ({format_cell(advice.ofl)}) lies outside the central 80% of its "
                    f"draws from {draws.description} ({format_cell(low)} to {format_cell(high)}), "
                    "so its probabilities and the maximum permissible ABC are in doubt."
                )
        projected = self.two_years
        if projected and not advice.overfished:
            error = projected.monte_carlo_error
            if abs(projected.probability - 0.5) <= 2 * error:
                doubts.append(
                    "Whether the stock is approaching an overfished condition is within the Monte "
                    f"Carlo error: the probability is {projected.probability:.3f}, with a standard "
                    f"error of {error:.3f}. Use more draws."
                )
        return doubts
