"""Fleets: their selectivity, retention, handling mortality and F."""

import itertools
import math
from typing import Any

import attrs

from crabstock.definition.curves import Curve
from crabstock.definition.fleets import Fishing, Fleet, HandlingMortality, MeanFPenalty
from crabstock.definition.years import Years
from crabstock.gmacs.changes import curve_parameter
from crabstock.gmacs.control_gear import FIELDS, Gear
from crabstock.gmacs.effort import f_from_effort
from crabstock.gmacs.frame import OneSex
from crabstock.gmacs.population import yearly_rows
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.translation import Translation

_SMOOTHED = ("each class", "first classes", "spline", "flat spline")


def fleet(t: Translation, name: str) -> Fleet:
    """Translate one fleet's selectivity, retention, handling mortality and F."""
    gears = t.control.gears
    retention = _curves(t, gears.retention, name)
    fishing = _fishing(t, name)
    releases = [
        sex
        for sex in t.frame.sexes
        if not gears.retention[sex, name].lands
        and any(c.known != (0.0,) and c.sex in ("all", sex) for c in retention)
    ]
    return Fleet(
        selectivity=_curves(t, gears.selectivity, name),
        within=_within(t, name),
        retention=retention,
        releases=tuple(releases) if fishing else (),
        handling_mortality=_handling_mortality(t, name),
        fishing=fishing,
    )


def _within(t: Translation, name: str) -> str | None:
    within = t.control.gears.within
    if within[name].value <= 0:
        return None
    outer, order = t.frame.fleet(within[name]), t.frame.fleets.index
    if order(outer) >= order(name) and within[outer].value > 0:
        raise within[name].place.refusal(
            f"{name} within {outer}, which is itself within a fleet,",
            "GMACS nests fleets only in the order in which they are listed",
            "List the outer fleet first",
        )
    return outer


def _curves(t: Translation, gears: dict[tuple[OneSex, str], Gear], name: str) -> tuple[Curve, ...]:
    curves = [
        _curve(t, gears[sex, name], name)
        for sex in t.frame.sexes
        if gears[sex, name].kind != "male"
    ]
    has_parameters = any(curve.curve for curve in curves)
    if len(curves) == 1 or (curves[0] == curves[1] and not has_parameters):
        return (curves[0],)
    return tuple(attrs.evolve(c, sex=sex) for sex, c in zip(t.frame.sexes, curves, strict=True))


def _curve(t: Translation, gear: Gear, name: str) -> Curve:
    frame, place = t.frame, gear.cell.place
    if gear.has_maximum and len(gear.parameters) != 3:
        option = "an estimated maximum of retention on a curve without two parameters"
        raise place.refusal(option, "GMACS takes the third for it", "Use a logistic curve")
    if gear.kind == "mirror":
        other = frame.fleets[-int(gear.cell.value) - 1]
        if frame.fleets.index(other) >= frame.fleets.index(name):
            option, reason = f"{name} mirroring {other}", "GMACS mirrors only earlier fleets"
            raise place.refusal(option, reason, "Give the parameters to the earlier of the two")
        return Curve(mirror=other)
    if gear.kind in ("zero", "one"):
        return Curve(known=(float(gear.kind == "one"),))
    if gear.kind == "known":
        rows = [
            [attrs.evolve(c, value=min(max(c.value, 1e-10), 1)) for c in row] for row in gear.known
        ]
        if any(cell.value > 1 for row in gear.known for cell in row):
            t.note(gear.known[0][0].place, "values above 1 in this table count as 1, as in GMACS.")
        return Curve(table=tuple(yearly_rows(t, rows, "all")))
    if gear.kind == "double-normal" and not t.version.sound_double_normal:
        reason = f"GMACS {t.version} mixes up its parameters"
        raise place.refusal("the double normal (type 4)", reason, "Read it as a later version")
    if gear.kind == "double-normal-plateau":
        raise place.refusal(
            "the double normal with four parameters (type 7)",
            "GMACS takes its first peak for its rising width, and never moves the peak",
            "Use type 4; after crabstock convert, it can become double-normal-plateau",
        )
    _check_logs_and_deviations(t, gear)
    _check_future_smoothness(t, gear)
    parameters = [curve_parameter(t, varying, "S_pars_est") for varying in gear.parameters]
    maximum = parameters.pop() if gear.has_maximum else None
    plugin = gear.kind
    options: dict[str, Any] = dict(zip(FIELDS.get(plugin, ()), parameters, strict=False))
    if gear.kind in ("each class", "first classes"):
        plugin, options = "by-size", {"values": tuple(parameters)}
    elif gear.kind == "falling-logistic" and parameters[2:]:
        options["first"] = tuple(parameters[2:])
    elif gear.kind.endswith("spline"):
        plugin, options = "spline", _spline(t, gear, parameters)
    return Curve(
        curve=plugin,
        options=options,
        maximum=maximum,
        relative_to=frame.midpoints[gear.unit_class - 1] if gear.unit_class else None,
        smoothness=t.control.penalties.selectivity_smoothness * (gear.kind in _SMOOTHED),
    )


def _check_logs_and_deviations(t: Translation, gear: Gear) -> None:
    if t.version.selectivity_deviations == "by type":
        walks = [varying for varying in gear.parameters if varying.walk]
        if len({varying.walk for varying in walks}) > 1:
            option, reason = "a curve with two types of deviations", "GMACS gives it the last"
            raise walks[-1].place.refusal(option, reason, "Use one type")
    for varying in gear.left_as_logs:
        if any(slot.estimated and slot.prior for slot in (varying.base, *varying.block_slots)):
            reason = f"GMACS {t.version} mistakes its scale"
            raise varying.place.refusal("a prior on this parameter", reason, "Use prior -1")
        if not t.folder.starts:
            t.note(
                varying.place,
                f"GMACS {t.version} uses the logarithm of this value in place of the value, and "
                "so does crabstock. A pin file can give the value itself.",
            )


def _check_future_smoothness(t: Translation, gear: Gear) -> None:
    is_smoothed = gear.kind in _SMOOTHED and t.control.penalties.selectivity_smoothness
    if not (is_smoothed and t.version.blocks_reach_projections):
        return
    after = t.frame.last_year + 1
    for varying in gear.parameters:
        firsts = [span.start for span in varying.blocks]
        if max([*firsts, *(span[-1] for span in varying.spans)], default=after) > after:
            raise varying.place.refusal(
                f"a smoothness penalty on a curve that changes after {after}",
                "GMACS lets the projection's curves bear on the fit",
                f"End its changes by {after}, or set the emphasis of penalty 9 to 0",
            )


def _spline(t: Translation, gear: Gear, parameters: list[Any]) -> dict[str, Any]:
    knots, values = parameters[: len(parameters) // 2], parameters[len(parameters) // 2 :]
    place = gear.parameters[0].place
    if any(not knot.fixed or knot.changes for knot in knots):
        option, reason = "a spline whose knots move", "GMACS has no gradient for them"
        raise place.refusal(option, reason, "Give each knot a negative phase and no block")
    widths = [high - low for low, high in itertools.pairwise(t.frame.midpoints)]
    if not math.isclose(min(widths), max(widths)):
        option, reason = "a spline over unequal size classes", "GMACS takes them as equal"
        raise place.refusal(option, reason, "Use a parameter for each class")
    if any(low.start >= high.start for low, high in itertools.pairwise(knots)):
        raise place.error("expected the spline's knots in rising order")
    flat = {"flat_ends": True} if gear.kind == "flat spline" else {}
    return {"knots": tuple(knot.start for knot in knots), "values": tuple(values), **flat}


def _handling_mortality(t: Translation, name: str) -> tuple[HandlingMortality, ...]:
    rates: dict[int, float] = {}
    for row in t.data.catch_rows(name):
        if rates.setdefault(row.year, row.handling_mortality) != row.handling_mortality:
            raise row.place.error(
                f"expected {name}'s discard mortality in {row.year} to be {rates[row.year]:g}, "
                f"as in an earlier row, but found {row.handling_mortality:g}",
                "Give one rate for each fleet and year",
            )
    if not rates:
        return ()
    # Years without a catch row have no F, but their 0 enters the averages of the advice.
    by_year = {year: rates.get(year, 0.0) for year in t.frame.years}
    distinct = list(dict.fromkeys(by_year.values()))
    if len(distinct) == 1:
        return (HandlingMortality(rate=distinct[0]),)
    return tuple(
        HandlingMortality(years=Years.of(y for y in by_year if by_year[y] == rate), rate=rate)
        for rate in distinct
    )


def _fishing(t: Translation, name: str) -> Fishing | None:
    control, penalties = t.control.fleets[name], t.control.penalties
    mean, female_mean, square, female_square = penalties.fleets[name]
    male = {
        "mean_penalty": mean * penalties.f_deviation_mean,
        "square_penalty": square * penalties.f_deviations,
    }
    female = {
        "mean_penalty": female_mean * penalties.f_deviation_mean,
        "square_penalty": female_square * penalties.female_f_deviations,
    }
    two_sexes = len(t.frame.sexes) > 1
    if two_sexes and "" in control.female_deviations:
        _idle_deviation(t, control.female_deviations[""], female, "female_f_deviations")
    if "" in control.deviations:
        _idle_deviation(t, control.deviations[""], male, "f_deviations")
        if t.data.occasions(name):
            option, reason = f"F from effort for {name}", "it has no catch to scale its effort by"
            raise control.log_mean.place.refusal(option, reason, "Give it a catch in some years")
        return None
    fishing = Fishing(
        log_mean=t.parameter(control.log_mean),
        deviations=t.deviations(control.deviations, **male),
        mean_penalty=_mean_penalty(t, name),
        unobserved=f_from_effort(t, name),
    )
    if not two_sexes:
        return fishing
    fishes_females = "" not in control.female_deviations
    return attrs.evolve(
        fishing,
        log_female_ratio=t.parameter(control.log_female_ratio),
        female_deviations=t.deviations(control.female_deviations, **female)
        if fishes_females
        else None,
    )


def _idle_deviation(t: Translation, slot: Slot, weights: dict[str, float], squares: str) -> None:
    square = t.idle_value(slot) ** 2
    t.add_constant("f_centring", weights["mean_penalty"] * square)
    t.add_constant(squares, weights["square_penalty"] * square)


def _mean_penalty(t: Translation, name: str) -> MeanFPenalty | None:
    control, weight = t.control.fleets[name], t.control.penalties.mean_f
    female = control.female_target if len(t.frame.sexes) > 1 else None
    if not weight or control.sd <= 0 or not (control.target or female):
        return None
    if female:
        t.note(
            control.log_mean.place,
            "GMACS's penalty on mean F draws the females' F itself, not its ratio to the males', "
            "towards the female value here. crabstock does the same.",
        )
    return MeanFPenalty(
        male=control.target or None,
        female=female,
        sd=control.sd,
        early_sd=control.early_sd if 0 < control.early_sd != control.sd else None,
        weight=weight,
    )
