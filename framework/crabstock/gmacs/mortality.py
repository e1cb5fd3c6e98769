"""Natural mortality."""

import itertools

import attrs

from crabstock.definition.parameters import Change, fixed
from crabstock.definition.population import Mortality, SizeStep
from crabstock.definition.years import Years
from crabstock.errors import located
from crabstock.gmacs.changes import yearly_changes
from crabstock.gmacs.control_mortality import StageMortality
from crabstock.gmacs.translation import Translation


def mortality(t: Translation) -> tuple[Mortality, ...]:
    """Translate M for each sex and maturity, with its steps by size and changes through time."""
    entries: list[Mortality] = []
    for (sex, maturity), stage in zip(t.frame.life_stages, t.control.mortality, strict=True):
        with located(str(stage.cells[0].place)):
            entries.append(
                attrs.evolve(_stage(t, stage, entries), sex=t.frame.label(sex), maturity=maturity)
            )
    return tuple(entries)


def _stage(t: Translation, stage: StageMortality, earlier: list[Mortality]) -> Mortality:
    place, varying = stage.cells[0].place, stage.varying

    def named(number: int, is_sound: bool = False) -> str:
        # GMACS counts shell conditions in these numbers, though M's own rows do not.
        other = earlier[(number - 1) // (1 if is_sound else len(t.frame.shells))]
        if other is not earlier[number - 1]:
            t.note(
                place, f"with two shell conditions, GMACS takes {number} here for '{other.name}'."
            )
        return other.name

    if varying is None:
        mirrored = named(stage.mirror, t.version.sound_mirrored_m)
        return Mortality(relative_to=mirrored, follows=mirrored)
    if stage.follows and (varying.varies or stage.knots):
        raise place.error("M cannot both have its own changes and follow another's", "Keep one")
    base, relative = t.parameter(varying.base), bool(stage.relative_to)
    steps = [
        SizeStep(
            size=t.frame.midpoints[number - 1],
            **{"log_ratio" if relative else "rate": t.parameter(slot)},
        )
        for number, slot in zip(stage.step_classes, stage.steps, strict=True)
    ]
    return Mortality(
        rate=None if relative else base,
        relative_to=named(stage.relative_to) if relative else None,
        log_ratio=base if relative else fixed(0.0),
        by_size=tuple(steps),
        changes=(
            *_spline(t, stage, len(earlier) + 1),
            *yearly_changes(t, varying, "M_pars_est", len(earlier) + 1),
        ),
        follows=named(stage.follows) if stage.follows else None,
    )


def _spline(t: Translation, stage: StageMortality, number: int) -> list[Change]:
    """Translate a spline in M. It is linear in its values, so each knot gives a covariate."""
    if not stage.knots:
        return []
    from scipy.interpolate import CubicSpline

    if stage.varying and stage.varying.varies:
        option, reason = "a spline in M with other changes", "GMACS mixes up their parameters"
        raise stage.varying.place.refusal(option, reason, "Keep the spline or the others")
    knots = [slot.value for slot in stage.knots]
    if any(slot.moved for slot in stage.knots) or any(a >= b for a, b in itertools.pairwise(knots)):
        raise stage.knots[0].place.error(
            "expected the years of M's knots in order, strictly within their bounds"
        )
    changes = []
    for knot, slot in zip(knots, stage.knot_values, strict=True):
        basis = CubicSpline(knots, [float(k == knot) for k in knots], bc_type="clamped")
        name = f"M spline {number} at {knot:g}"
        t.covariates[name] = {year: float(basis(year)) for year in t.frame.years}
        changes.append(Change(Years.of(t.frame.years), "exponential", t.parameter(slot), name))
    return changes
