"""The one year-step, which the fit, the advice, per-recruit sums and projections all use.

In each season crab die; at the end of the molting season they molt, and at the end of the
recruitment season recruits join as new-shell immature crab. Everything takes batch axes.
"""

from typing import NamedTuple

import attrs
import numpy as np

from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions
from crabstock.numerics.arrays import (
    Array,
    join,
    namespace,
    stack,
    sum_by,
    take,
    times_matrix,
    weighted_sums,
)
from crabstock.numerics.repeated import rows_at, whole

_LEAST_Z = 1e-10  # keeps Baranov's equation finite in a season without mortality
_LEAST_SURVIVAL = 1e-100  # keeps its logarithm finite


class Year(NamedTuple):
    """A year's course. With a year axis among the batch axes, that of many years."""

    numbers: Array
    """At the start of each season: (..., season, sex, maturity, shell, size)."""
    total_mortality: Array
    """Z over the season, or in a pulse the rate of capture: (..., season, sex, maturity, size)."""
    end: Array
    """The numbers with which the next year starts."""


class Catch(NamedTuple):
    """The retained catch, and the total catch mortality (`dead`), as biomass: (..., fleet)."""

    retained: Array
    dead: Array


class Scope(NamedTuple):
    """The part of the calendar that is worth working out. In other seasons, M alone acts."""

    seasons: Array
    """The positions of the seasons, in order. They include all that are fished."""
    fished: Array
    """Where F may be above 0: (year, season, fleet)."""


def step_year(
    axes: Axes, conditions: Conditions, f: Array, numbers: Array, recruits: Array
) -> Year:
    """Advance the population by one year.

    With t a season's share of M, and each fleet's selectivity s, proportion landed r and handling
    mortality h, the crab that survive a season are

        Z = t M + sum of F s (r + (1 - r) h)        C = t M + sum of F s
        exp(-Z), or in a pulse 1 - Z (1 - exp(-C)) / C

    This follows Appendix A of Palof, Zheng and Ianelli (2019), and GMACS where they differ.

    Parameters
    ----------
    axes
        The model's axes and calendar.
    conditions
        The year's life history and gear.
    f
        Fully selected F over each season: (..., season, fleet, sex).
    numbers
        At the start of the year: (..., sex, maturity, shell, size).
    recruits
        In the same unit of numbers: (..., sex).

    Returns
    -------
    Year
        The numbers and Z in each season, and the numbers at the end.
    """
    total_mortality, to_season, course = _prepare(axes, conditions, f, recruits)
    end, leg_starts = _advance(axes, numbers, course)
    return Year(_by_season(axes, leg_starts, to_season), total_mortality, end)


def step_years(
    axes: Axes,
    conditions: Conditions,
    f: Array,
    first: Array,
    recruits: Array,
    scope: Scope | None = None,
) -> Year:
    """Advance through the years that are the last batch axis of all but the `first` numbers.

    With a `scope` there are no other batch axes, and the result has only the scope's seasons.
    """
    total_mortality, to_season, course = _prepare(axes, conditions, f, recruits, scope)
    growth = course.growth
    if namespace(first, *course._replace(growth=getattr(growth, "distinct", growth))) is np:
        course, end, years = course._replace(growth=whole(growth)), first, []
        for year in range(f.shape[-4]):
            this = [a[(..., year, *[slice(None)] * n)] for a, n in zip(course, _AXES, strict=True)]
            end, starts = _advance(axes, end, _Course(*this))
            years.append(starts)
        leg_starts = stack(years, -6)
    else:
        from crabstock.numerics.kernels.loop import scan

        end, leg_starts = scan(lambda n, this: _advance(axes, n, _Course(*this)), first, course)
    return Year(_by_season(axes, leg_starts, to_season, scope), total_mortality, end)


def exposure(total_mortality: Array) -> Array:
    """Baranov's (1 - exp(-Z)) / Z: the catch per crab present, per unit of F x selectivity."""
    z = total_mortality + _LEAST_Z
    return -namespace(z).expm1(-z) / z


def catch_biomass(conditions: Conditions, f: Array, year: Year) -> Catch:
    """Apply Baranov's catch equation, and sum over seasons, sexes and sizes.

    With N numbers, w weight, s selectivity, r the proportion landed and h handling mortality:

        retained = sum of N w F s r (1 - exp(-Z)) / Z
        dead     = sum of N w F s (r + (1 - r) h) (1 - exp(-Z)) / Z

    `f` is (..., season, fleet, sex). The catch is in the stock's unit of biomass.
    """
    weight = conditions.weight[..., None, :, :, :]
    exposed = (year.numbers.sum(axis=-2) * weight * exposure(year.total_mortality)).sum(axis=-2)
    fished = namespace(f, exposed).einsum("...tfs,...tsl->...fsl", f, exposed)
    return Catch(
        retained=(fished * conditions.selectivity * conditions.landing).sum(axis=(-2, -1)),
        dead=(fished * conditions.mortality_per_f).sum(axis=(-2, -1)),
    )


def with_swapped_rates(
    axes: Axes, conditions: Conditions, f: Array, year: Year, but: tuple[str, ...] = ()
) -> Year:
    """Count the catch as GMACS's OFL does: pulses as continuous seasons, and the reverse.

    The seasons named in `but` stay as they are.
    """
    kinds = zip(axes.seasons, axes.pulses, strict=True)
    swapped = attrs.evolve(axes, pulses=tuple(pulse == (name in but) for name, pulse in kinds))
    return year._replace(total_mortality=_mortality(swapped, conditions, f)[0])


def mature_biomass(axes: Axes, conditions: Conditions, numbers_by_season: Array) -> Array:
    """Sum numbers x weight x the proportion mature at the start of the season of MMB.

    This is MMB, or the weighted mature biomass of both sexes if females have a weight in it. It is
    in the stock's unit of biomass, with the shape of the batch axes.
    """
    numbers = numbers_by_season[..., axes.mmb_season, :, :, :, :].sum(axis=-2)
    by_sex = (numbers * conditions.weight * conditions.mature).sum(axis=(-2, -1))
    return by_sex @ axes.sex_weights


def equilibrium(axes: Axes, conditions: Conditions, f: Array, recruits: Array) -> Array:
    """Solve for the numbers that a year leaves unchanged: (..., sex, maturity, shell, size).

    The year-step is linear and keeps the sexes apart, so stepping one crab of each class gives
    its matrix, and stepping none gives the recruits' part.
    """
    sexes, *rest = axes.shape
    classes = int(np.prod(rest))
    probes = np.eye(classes + 1, classes).reshape(-1, 1, *rest).repeat(sexes, axis=1)
    only_last = np.eye(classes + 1)[:, -1:]
    *_, course = _prepare(
        axes,
        conditions.with_batch_axis(),
        f[..., None, :, :, :],
        recruits[..., None, :] * only_last,
    )
    end, _ = _advance(axes, probes, course)
    xp = namespace(end)
    end = xp.moveaxis(end.reshape(*end.shape[:-3], classes), -3, -1)
    numbers = xp.linalg.solve(np.eye(classes) - end[..., :-1], end[..., -1:])
    return numbers.reshape(*numbers.shape[:-2], *rest)


class _Course(NamedTuple):
    """A year as legs of pure mortality, between its molt and its recruitment."""

    survival: Array
    molting: Array
    maturing: Array
    growth: Array
    recruits: Array


_AXES = (4, 3, 2, 3, 2)  # how many axes each part of a _Course has, beside batch axes


def _leg_ends(axes: Axes) -> list[int]:
    return sorted({axes.molt_season, axes.recruitment_season, len(axes.seasons) - 1})


def _leg_of_season(axes: Axes) -> Array:
    return np.searchsorted(_leg_ends(axes), np.arange(len(axes.seasons)))


def _can_molt(axes: Axes) -> Array:
    """1 or 0: (maturity, 1)."""
    return np.array(
        [[1.0 - (axes.terminal_molt and label == "mature")] for label in axes.maturities]
    )


def _seasons(axes: Axes, scope: Scope | None) -> Array:
    return np.arange(len(axes.seasons)) if scope is None else scope.seasons


def _fishing(f: Array, per_unit_f: Array, scope: Scope | None) -> Array:
    """Sum F x `per_unit_f` over the fleets: (..., season, sex, size)."""
    if scope is None:
        return namespace(f, per_unit_f).einsum("...tfs,...fsl->...tsl", f, per_unit_f)
    shape = (len(f), len(scope.seasons), f.shape[-1])
    fished = scope.fished[:, scope.seasons, :, None].repeat(shape[-1], axis=-1)
    year, listed, fleet, sex = np.nonzero(fished)
    rates = rows_at(f, year, scope.seasons[listed], fleet, sex).whole()[:, None]
    rates = rates * rows_at(per_unit_f, year, fleet, sex).whole()
    total = sum_by(rates, np.ravel_multi_index((year, listed, sex), shape), int(np.prod(shape)))
    return total.reshape(*shape, -1)


def _mortality(
    axes: Axes, conditions: Conditions, f: Array, scope: Scope | None = None
) -> tuple[Array, Array]:
    """Give each season's Z for the catch equation, and its log survival."""
    seasons = _seasons(axes, scope)
    shares = conditions.season_shares[..., seasons, None, None, None]
    natural = shares * conditions.natural_mortality[..., None, :, :, :]
    z = natural + _fishing(f, conditions.mortality_per_f, scope)[..., None, :]
    pulse = np.array(axes.pulses)[seasons, None, None, None]
    if not pulse.any():
        return z, -z
    # In a pulse a released crab is not caught again, so capture, not death, uses crab up.
    capture = natural + _fishing(f, conditions.selectivity, scope)[..., None, :]
    xp = namespace(z, capture)
    survival = xp.maximum(1 - z * exposure(capture), _LEAST_SURVIVAL)
    return xp.where(pulse, capture, z), xp.where(pulse, xp.log(survival), -z)


def _prepare(
    axes: Axes, conditions: Conditions, f: Array, recruits: Array, scope: Scope | None = None
) -> tuple[Array, Array, _Course]:
    """All that does not depend on the numbers, so that a loop over years has little left to do."""
    total_mortality, log_survival = _mortality(axes, conditions, f, scope)
    leg, seasons = _leg_of_season(axes), _seasons(axes, scope)
    left_out = np.bincount(seasons, minlength=len(leg)) == 0

    def survival(spans: Array) -> Array:
        """Over each span of seasons, which is a row of 0s and 1s."""
        total = weighted_sums(spans[:, seasons], log_survival, -4)
        if left_out.any():
            shares = conditions.season_shares @ (spans * left_out).T
            total = total - shares[..., None, None, None] * conditions.natural_mortality[:, None]
        return namespace(total).exp(total)

    earlier_in_leg = (leg[:, None] == leg) * np.tri(len(leg), k=-1)
    course = _Course(
        survival=survival(1.0 * (np.arange(leg[-1] + 1)[:, None] == leg)),
        molting=conditions.molting[..., None, :] * _can_molt(axes),
        maturing=conditions.maturing,
        growth=conditions.growth,
        recruits=recruits[..., None] * conditions.recruit_sizes,
    )
    return total_mortality, survival(earlier_in_leg[seasons]), course


def _advance(axes: Axes, numbers: Array, course: _Course) -> tuple[Array, Array]:
    """Give the numbers at the end of the year, and at the start of each leg."""
    newcomers = np.zeros((*axes.shape[1:3], 1))
    newcomers[0, 0] = 1
    leg_starts = []
    for leg, season in enumerate(_leg_ends(axes)):
        leg_starts.append(numbers)
        numbers = numbers * course.survival[..., leg, :, :, None, :]
        if season == axes.molt_season:
            numbers = _molt(axes, numbers, course)
        if season == axes.recruitment_season:
            numbers = numbers + course.recruits[..., None, None, :] * newcomers
    return numbers, stack(leg_starts, -5)


def _molt(axes: Axes, numbers: Array, course: _Course) -> Array:
    """Molting crab grow, may mature, and have new shells. The rest have old shells."""
    crab = numbers.sum(axis=-2)
    molting = crab * course.molting
    if axes.old_shell_molts:
        molting = molting + numbers[..., 1, :] * (_can_molt(axes) - course.molting)
    if axes.matures_by_premolt_size:
        grown = times_matrix(_mature(axes, molting, course), course.growth)
    else:
        grown = _mature(axes, times_matrix(molting, course.growth), course)
    new, old = grown[..., None, :], (crab - molting)[..., None, :]
    return join([new, old], -2) if len(axes.shells) == 2 else new + old


def _mature(axes: Axes, molting: Array, course: _Course) -> Array:
    if len(axes.maturities) == 1:
        return molting
    matured = molting[..., :1, :] * course.maturing[..., None, :]
    return molting + matured * np.array([[-1.0], [1.0]])


def _by_season(
    axes: Axes, leg_starts: Array, to_season: Array, scope: Scope | None = None
) -> Array:
    if leg_starts.shape[-5] > 1:
        leg_starts = take(leg_starts, _leg_of_season(axes)[_seasons(axes, scope)], -5)
    return leg_starts * to_season[..., None, :]
