"""The leading parameters: recruits, and the numbers at the start."""

import attrs

from crabstock.definition.parameters import Parameter, fixed
from crabstock.definition.recruitment import Initial, InitialGroup, Recruitment, RecruitSizes
from crabstock.definition.years import Years
from crabstock.gmacs.changes import with_changes, yearly_changes
from crabstock.gmacs.frame import OneSex
from crabstock.gmacs.tokens import Place
from crabstock.gmacs.translation import Translation
from crabstock.numerics.arrays import LOG_ROOT_TWO_PI

_UNFISHED, _INITIAL, _MEAN, _RECRUIT_SIZES = range(4)
"""Rows of the leading parameters. Sigma, steepness, rho and the first numbers follow the sizes."""


_NO_CRAB = -10
"""A log of numbers at or below which a class counts as empty."""


def recruitment(t: Translation) -> Recruitment:
    """Translate mean recruitment, its deviations, the sex ratio and the recruits' sizes."""
    frame, settings, penalties = t.frame, t.control.settings, t.control.penalties
    if settings.stock_recruit.value:
        raise settings.stock_recruit.place.refusal(
            "a stock-recruit relationship within the fit",
            "crabstock fits such curves afterwards, to the estimates",
            "Set the flag to 0",
        )
    _refuse_varying_leading(t)
    sigma = _RECRUIT_SIZES + 2 * len(frame.sexes)
    log_mean = _leading(t, _UNFISHED if settings.start == "unfished" else _MEAN)
    if settings.start != "unfished":
        _check_blocks_of_mean(t)
        changes = yearly_changes(t, t.control.leading[_MEAN], "theta", _MEAN + 1)
        log_mean = with_changes(log_mean, changes)
    is_estimated = next(iter(settings.recruit_deviations.values())).estimated
    first_bias, bias = _bias_corrections(t)
    recruits = Recruitment(
        log_mean=log_mean,
        deviations=t.deviations(
            settings.recruit_deviations, smoothness=penalties.recruit_smoothness * is_estimated
        ),
        years=Years()
        if settings.deviation_years == frame.years
        else Years.of(settings.deviation_years),
        log_sigma=_leading(t, sigma),
        autocorrelation=_leading(t, sigma + 2),
        bias_correction=bias,
        carries_changes=bool(log_mean.changes),
        first_bias_correction=None if first_bias == bias else first_bias,
        sizes=tuple(_recruit_sizes(t, number, sex) for number, sex in enumerate(frame.sexes)),
    )
    if len(frame.sexes) == 1:
        return recruits
    ratios = settings.sex_ratio_deviations
    if (first := next(iter(ratios.values()))).estimated:
        recruits = attrs.evolve(
            recruits, male_share_deviations=t.deviations(ratios, sum_to_zero=True, sd=2.0)
        )
        if not t.folder.starts and first.value:
            t.note(
                first.place,
                "an estimated sex ratio centres on 0.5 whatever its initial value, as in GMACS.",
            )
    elif any(slot.value for slot in ratios.values()):
        recruits = attrs.evolve(recruits, male_share_deviations=t.deviations(ratios))
    return attrs.evolve(
        recruits,
        balance_penalty=penalties.sex_balance,
        residuals_of_both_sexes=t.version.residuals_of_both_sexes,
    )


def steepness(t: Translation) -> float:
    """Give the steepness h among the leading parameters, which the fit does not move."""
    return t.control.leading[_RECRUIT_SIZES + 2 * len(t.frame.sexes) + 1].base.value


def _recruit_sizes(t: Translation, number: int, sex: OneSex) -> RecruitSizes:
    if t.control.sizes.recruit_classes[sex] > t.frame.classes_of[sex]:
        _refuse_oversized(t.control.leading[_RECRUIT_SIZES + 2 * number].place, f"{sex} recruits")
    if t.version.trial_recruit_sizes and t.control.sizes.recruit_classes[sex] > 1:
        t.note(
            t.control.leading[_RECRUIT_SIZES].place,
            "GMACS 2.20.25, and probably those up to 2.20.28, take recruit sizes from a trial form "
            "of gamma density whatever the inputs say. crabstock uses the usual gamma "
            "distribution, so their results differ. For the density, use the layout of 2.20.29 "
            "with control 18 set to 1.",
        )
    return RecruitSizes(
        sex=t.frame.label(sex),
        mean=_leading(t, _RECRUIT_SIZES + 2 * number),
        scale=_leading(t, _RECRUIT_SIZES + 2 * number + 1),
        largest=t.frame.midpoints[t.control.sizes.recruit_classes[sex] - 1],
        relative=sex == "female",
        density=t.control.settings.recruit_density,
    )


def _bias_corrections(t: Translation) -> tuple[float, float]:
    """For the first year, and for all later ones."""
    cells = t.control.settings.bias_years
    start, full, last_full, end = (cell.integer() for cell in cells)

    def ramp(year: int) -> float:
        if year <= start:
            return 0.0
        if year <= full:
            return (year - start) / (full - start)
        if year <= last_full:
            return 1.0
        return 1 - (year - last_full) / (end - last_full) if year <= end else 0.0

    first, *later = map(ramp, t.frame.years)
    if len(set(later)) > 1:
        t.note(
            cells[0].place,
            f"GMACS does not follow this ramp: it gives every later year the bias correction of "
            f"{t.frame.first_year + 1}, which is {later[0]:g}. crabstock does the same.",
        )
    return first, later[0]


def initial(t: Translation) -> Initial:
    """Translate the first year's numbers at size: empty, at equilibrium, free or as shares."""
    frame, settings = t.frame, t.control.settings
    smoothness, place = t.control.penalties.initial_smoothness, settings.start_cell.place
    if settings.start not in ("free", "shares"):
        steps = len(frame.groups) * (frame.classes - 1)
        t.add_constant("initial_smoothness", smoothness * steps * LOG_ROOT_TWO_PI)
        if settings.start == "empty":
            return Initial(kind="empty")
        if settings.start == "fished":
            t.note(place, "GMACS never sets the F of a fished start, so it is unfished; here too.")
        if len(frame.sexes) > 1:
            t.note(place, "as in GMACS, this equilibrium has half the recruits of later years.")
        if settings.equilibrium_years.value < 100:
            raise settings.equilibrium_years.place.refusal(
                "a start that has under 100 years to settle",
                "crabstock starts from the exact equilibrium",
                "Use 200 years",
            )
        return Initial(
            kind="equilibrium",
            log_recruits=_leading(t, _INITIAL) if settings.start == "fished" else None,
            recruit_multiplier=1 / len(frame.sexes),
        )
    rows = range(_RECRUIT_SIZES + 2 * len(frame.sexes) + 3, len(t.control.leading))
    numbers = [_leading(t, row) for row in rows]
    if settings.start == "shares":
        numbers.insert(settings.reference_class - 1, fixed(0.0))
    groups = tuple(
        InitialGroup(
            sex=frame.label(sex),
            maturity=maturity,
            shell=shell,
            log_numbers=tuple(numbers[number * frame.classes : (number + 1) * frame.classes]),
        )
        for number, (sex, maturity, shell) in enumerate(frame.groups)
    )
    for group, (sex, *_) in zip(groups, frame.groups, strict=True):
        if any(
            not p.fixed or p.start > _NO_CRAB for p in group.log_numbers[frame.classes_of[sex] :]
        ):
            _refuse_oversized(place, f"initial {sex}s")
    if settings.start == "free":
        return Initial(kind="free", groups=groups, smoothness=smoothness)
    total = _leading(t, _INITIAL)
    return Initial(
        kind="shares", groups=groups, log_total=total, smoothness=smoothness, square_penalty=1.0
    )


def _refuse_oversized(place: Place, crab: str) -> None:
    raise place.refusal(
        f"a model with {crab} above that sex's last size class",
        "GMACS loses them when they molt",
        "Keep those classes empty, or give the sex more classes",
    )


def _leading(t: Translation, row: int) -> Parameter:
    return t.parameter(t.control.leading[row].base)


def _check_blocks_of_mean(t: Translation) -> None:
    """GMACS looks for as many blocks' parameters as there are periods after the first."""
    varying, frame = t.control.leading[_MEAN], t.frame
    ahead = t.folder.projection.projection.last_year - frame.final_year
    end = frame.last_year + 1 + ahead * t.version.blocks_reach_projections
    blocks = list(enumerate(varying.blocks, start=1))
    periods = {
        max((number for number, span in blocks if year in span), default=0)
        for year in range(frame.first_year, end + 1)
    }
    if any(number >= len(periods) and span.start <= frame.last_year for number, span in blocks):
        raise varying.place.refusal(
            "a group of blocks of log(Rbar) that leaves no year to the base value, or to a block,",
            "GMACS then gives the last block another's value",
            "Remove the first block and let the base value stand for it; let no blocks overlap",
        )


def _refuse_varying_leading(t: Translation) -> None:
    for row, varying in enumerate(t.control.leading):
        if varying.varies and (row != _MEAN or t.control.settings.start == "unfished"):
            raise varying.place.refusal(
                "a change through time in this leading parameter",
                "GMACS varies only log(Rbar), and not after an unfished start",
                "Set its block, link and deviations to 0",
            )
