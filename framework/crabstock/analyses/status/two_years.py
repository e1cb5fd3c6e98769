"""The projection of two years, which says if a stock is approaching an overfished condition."""

import math

import attrs
import numpy as np

from crabstock.analyses.projection.draws import draw_count
from crabstock.analyses.projection.setting_up import Setup
from crabstock.analyses.projection.settings import ProjectionSettings
from crabstock.analyses.projection.simulation import simulate
from crabstock.analyses.state_rule.rules import KIND, label_of, scale_warnings, with_stock_options
from crabstock.analyses.status.settings import AT_F_OFL, StatusSettings
from crabstock.batch import Batch
from crabstock.definition.stock import Stock
from crabstock.errors import located
from crabstock.numerics.arrays import Array
from crabstock.plugins.analyses import named
from crabstock.plugins.method import Method

YEARS = 2
AT_THE_LIMIT = "at F_OFL"
_RUNS = 1000  # at least, so that chance in recruitment moves the probability by under 0.02


@attrs.frozen(eq=False, kw_only=True)
class TwoYears:
    """The projected status of the year of the advice, and of the next.

    Attributes
    ----------
    years : range
        Those two years.
    status : Array
        (run, year): MMB over that run's Bmsy.
    replicates : int
        The runs in a row that share a draw of the parameters.
    fishing, recruits, parameters : str
        In words, how the runs are fished, and where their recruits and parameters come from.
    warnings : tuple of str
        Any doubts about the recruits and the rule.
    """

    years: range
    status: Array
    replicates: int
    fishing: str
    recruits: str
    parameters: str
    warnings: tuple[str, ...] = ()

    @property
    def below_msst(self) -> Array:
        """Whether MMB is below half of Bmsy: (run, year)."""
        return self.status < 0.5

    @property
    def probability(self) -> float:
        """That MMB is below the MSST in either year."""
        return float(self.below_msst.any(axis=1).mean())

    @property
    def monte_carlo_error(self) -> float:
        """The standard error of `probability`, with the draws taken as independent."""
        by_draw = self.below_msst.any(axis=1).reshape(-1, self.replicates).mean(axis=1)
        return float(by_draw.std(ddof=1) / math.sqrt(len(by_draw)))


def projection_for(stock: Stock, settings: StatusSettings) -> ProjectionSettings:
    """Make the projection that `[status]` stands for, and refuse any fault that needs no fit."""
    usual = "posterior" if named("posterior").is_listed(stock) else "normal"
    years = stock.advice.future.recruitment_years if stock.advice else None
    with located(f"{stock.where}, key status"):
        projection = ProjectionSettings(
            sampler=settings.sampler or Method("resample", {"years": years} if years else {}),
            rule=settings.rule,
            start=settings.start or usual,  # type: ignore[arg-type]
            draws=settings.draws,
            seed=settings.seed,
            years=YEARS,
            replicates=1,
        )
        projection.sampler.create("sampler")
        with_stock_options(stock, projection.rule).create(KIND)
        return attrs.evolve(projection, replicates=-(-_RUNS // draw_count(stock, projection)))


def project_two_years(setup: Setup) -> TwoYears:
    """Run the projection in this process, since it is too short to repay starting workers."""
    model, rule = setup.operating_model, setup.settings.rule
    mmb = simulate(
        model, setup.management(rule), Batch(workers=1), "Two-year projection", limits=False
    )["mmb"]
    return TwoYears(
        years=model.years,
        status=mmb / np.asarray(setup.bmsy)[:, None],
        replicates=model.replicates,
        fishing=AT_THE_LIMIT if rule == AT_F_OFL else f"under {label_of(rule)}",
        recruits=model.recruitment.description,
        parameters=setup.draws.description,
        warnings=(*model.recruitment.warnings, *scale_warnings(setup.assessment.stock, rule)),
    )
