"""Blocks, environmental links and deviations as changes to a parameter."""

import statistics
from typing import Literal

import attrs

from crabstock.definition.parameters import Change, Parameter
from crabstock.definition.years import Years
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.translation import Translation
from crabstock.gmacs.varying import Term, Varying
from crabstock.numerics.arrays import normal_nll

Form = Literal["replace", "add", "multiply", "exponential"]
_FORMS: dict[int, Form] = {1: "add", 2: "multiply", 3: "exponential"}
_LOOKED_UP_AS = {"M_pars_est": "S_pars_est", "survey_q": "G_pars_est", "log_add_cv": "M_pars_est"}
"""The kind of parameter among whose deviations GMACS, by mistake, looks for those of each kind."""
_USE_BLOCKS = (
    "Use time blocks, or convert the model without it and add the change to the definition"
)


def curve_parameter(t: Translation, varying: Varying, group: str) -> Parameter:
    """Translate a parameter of growth, molting, selectivity or retention."""
    is_gear = group == "S_pars_est"
    last_year = t.frame.last_year + is_gear
    changes = []
    for span, slot, relative in zip(
        varying.blocks, varying.block_slots, varying.relative, strict=True
    ):
        if relative:
            _require_plain_first_year(t, varying, [span], "a relative block")
        elif varying.block_function:
            t.note(
                varying.place,
                "GMACS does not use the block function here: a block's value replaces the base "
                "unless its own row is flagged as relative. crabstock does the same.",
            )
        if years := _years(t, varying, [span], last_year):
            form: Form = ("multiply" if is_gear else "exponential") if relative else "replace"
            changes.append(Change(years, form, t.parameter(slot)))
    if sum(map(bool, (varying.blocks, varying.link, varying.walk))) > 1:
        reason = "GMACS stops, or lets one undo the other"
        option = "more than one of blocks, a link and deviations on this parameter"
        raise varying.place.refusal(option, reason, "Keep one of them")
    if varying.link:
        _check_curve_link(t, varying, group)
        changes += _link(t, varying, last_year)
    if varying.walk and varying.spans:
        _check_curve_walk(t, varying, is_gear)
        adds = varying.walk == 2 and t.version.selectivity_deviations == "by type"
        changes += _walk(t, varying, "add" if adds else "exponential", False, last_year)
    return with_changes(t.parameter(varying.base), changes, varying.base.logged)


def yearly_changes(t: Translation, varying: Varying, group: str, number: int) -> list[Change]:
    """Translate the changes of M, q, an added CV or mean recruitment. `number` counts from 1."""
    last_year = t.frame.last_year + (group in ("survey_q", "log_add_cv"))
    form = {0: "replace", 1: "exponential"}.get(int(varying.block_function))
    if varying.blocks and form is None:
        raise varying.place.error(
            f"expected a block function of 0 or 1, but found {varying.block_function:g}"
        )
    changes = [
        Change(years, form, t.parameter(slot))  # type: ignore[arg-type]
        for span, slot in zip(varying.blocks, varying.block_slots, strict=True)
        if (years := _years(t, varying, [span], last_year))
    ]
    if varying.link:
        _check_yearly_link(t, varying, group)
        changes += _link(t, varying, last_year)
    if varying.walk and varying.spans:
        _check_yearly_walk(t, varying, group, number)
        changes += _walk(t, varying, _FORMS[varying.walk % 10], varying.walk > 10, last_year)
    return changes


def with_changes(base: Parameter, changes: list[Change], logged: bool = False) -> Parameter:
    """Attach changes to a parameter. If GMACS has it `logged`, relative ones act on its log."""
    on_log = logged and any(change.form != "replace" for change in changes)
    return attrs.evolve(base, changes=tuple(changes), log=base.log or on_log)


def _years(t: Translation, varying: Varying, spans: list[range], last_year: int) -> Years | None:
    if any(span.start < t.frame.first_year for span in spans):
        raise varying.place.refusal(
            "a block that starts before the model does",
            "GMACS then overwrites other parameters",
            f"Start it in {t.frame.first_year} or later",
        )
    years = [year for span in spans for year in span if year <= last_year]
    return Years.of(years) if years else None


def _link(t: Translation, varying: Varying, last_year: int) -> list[Change]:
    if varying.link == 2 and len(varying.terms) > 1:
        reason = "crabstock cannot multiply by a sum of terms"
        raise varying.place.refusal(
            "a multiplying link with several terms", reason, "Use link 1 or 3"
        )
    reaches = t.version.blocks_reach_projections
    if not reaches and any(t.frame.final_year + 1 in span for span in varying.spans):
        reason = "GMACS holds no environmental data for that year"
        option = f"a link in {t.frame.final_year + 1}"
        raise varying.place.refusal(option, reason, f"End its block by {t.frame.final_year}")
    years = _years(t, varying, varying.spans, last_year if reaches else t.frame.last_year)
    return [
        Change(years, _FORMS[varying.link], t.parameter(slot), _covariate(t, varying, term, years))
        for term, slot in zip(varying.terms, varying.link_slots, strict=True)
        if years
    ]


def _covariate(t: Translation, varying: Varying, term: Term, used: Years) -> str:
    given, name = t.data.covariates[term.series], term.series
    years = range(t.frame.first_year, t.frame.final_year + 1 + (t.frame.final_year + 1 in used))
    if any(year not in given for year in used.among(years)):
        t.note(varying.place, f"years without a value of {name} count as 0, as in GMACS.")
    values = {year: given.get(year, 0.0) for year in years}
    if term.years:
        reaches = t.version.blocks_reach_projections
        sample = [given.get(year, 0.0) for year in term.years if year in years or reaches]
        if len(sample) < len(term.years) or len(set(sample)) < 2:
            problem = f"{name} cannot be standardised over {Years.of(term.years)}"
            raise varying.place.error(problem, "Give its treatment model years in which it varies")
        mean, sd = statistics.fmean(sample), statistics.pstdev(sample)
        values = {year: ((value - mean) / sd) ** term.power for year, value in values.items()}
        name += f" standardised {Years.of(term.years)}" + (
            f" power {term.power}" * (term.power > 1)
        )
    elif term.power > 1:
        values = {year: value**term.power for year, value in values.items()}
        name += f" power {term.power}"
    t.covariates.setdefault(name, {}).update(values)
    return name


def _walk(
    t: Translation, varying: Varying, form: Form, walks: bool, last_year: int
) -> list[Change]:
    weight, changes = t.control.penalties.parameter_deviations, []
    penalty = {"sd": varying.walk_sd, "sd_weight": weight} if varying.walk_sd > 0 and weight else {}
    for span, slots in zip(varying.spans, varying.deviations, strict=True):
        years = _years(t, varying, [span], last_year)
        later = {year: slot for year, slot in slots.items() if int(year) > last_year}
        if later and t.version.blocks_reach_projections and span is varying.spans[-1]:
            values = [t.idle_value(slot) for slot in later.values()]
            if penalty:
                nll = sum(float(normal_nll(value, varying.walk_sd)) for value in values)
                t.add_constant("parameter_deviations", weight * nll)
            slots = {year: slot for year, slot in slots.items() if year not in later}
            if years is None:
                continue
        elif years is None or later:
            option, reason = "deviations after the model's end", "they have no effect"
            raise varying.place.refusal(option, reason, f"End their block by {last_year}")
        changes.append(
            Change(years, form, deviations=t.deviations(slots, **penalty), random_walk=walks)
        )
    return changes


def _require_plain_first_year(
    t: Translation, varying: Varying, spans: list[range], option: str
) -> None:
    if any(t.frame.first_year in span for span in spans):
        reason = "GMACS takes the base value from the first year"
        raise varying.place.refusal(f"{option} in the first year", reason, "Start it a year later")


def _check_curve_link(t: Translation, varying: Varying, group: str) -> None:
    if group == "G_pars_est" and not t.version.sound_yearly_changes:
        option = f"an environmental link on growth or molting in GMACS {t.version}"
        raise varying.place.refusal(option, "it alters another parameter's value", _USE_BLOCKS)
    if group == "S_pars_est":
        _require_plain_first_year(t, varying, varying.spans, "an environmental link")
    if t.control.slots.number(group, varying.link_slots[0]) > 99:
        option = "an environmental link after the 99th parameter of its section"
        raise varying.place.refusal(option, "GMACS takes another parameter for it", _USE_BLOCKS)


def _check_curve_walk(t: Translation, varying: Varying, is_gear: bool) -> None:
    option, wrong = "deviations on this parameter", "takes the wrong values for them"
    kind = t.version.selectivity_deviations
    if not is_gear or kind == "faulty":
        raise varying.place.refusal(option, f"GMACS {t.version} {wrong}", _USE_BLOCKS)
    _require_plain_first_year(t, varying, varying.spans, option)
    last: Slot = list(varying.deviations[-1].values())[-1]
    if len(varying.spans) > 1 and kind == "one block":
        reason = f"with several blocks, GMACS {t.version} {wrong}"
        raise varying.place.refusal(option, reason, _USE_BLOCKS)
    if t.control.slots.number("par_devs", last) > 99:
        reason = f"with over 99 deviations in all, GMACS {wrong}"
        raise varying.place.refusal(option, reason, _USE_BLOCKS)
    if kind == "by type":
        if varying.walk not in (1, 2):
            reason = f"GMACS {t.version} then sets the parameter to 1"
            option = f"deviations of type {varying.walk} on selectivity"
            raise varying.place.refusal(option, reason, "Use type 1 or 2")
    elif varying.walk != 3:
        t.note(
            varying.place,
            "whatever their type, GMACS takes these deviations as independent, and multiplies "
            "the parameter's logarithm by exp() of each. crabstock does the same.",
        )


def _check_yearly_link(t: Translation, varying: Varying, group: str) -> None:
    if group == "M_pars_est" and not t.version.sound_yearly_changes:
        option = f"an environmental link on M in GMACS {t.version}"
        raise varying.place.refusal(option, "it never uses the link's parameter", _USE_BLOCKS)
    last = t.control.slots.number(group, varying.link_slots[-1]) == t.control.slots.count(group)
    if len(varying.terms) > 1 and not last and group != "theta":
        option = "a link with several terms, before other parameters of its section,"
        reason = "GMACS takes its later terms for those parameters"
        raise varying.place.refusal(option, reason, "Use one term")


def _check_yearly_walk(t: Translation, varying: Varying, group: str, number: int) -> None:
    option = "deviations on this parameter"
    if not t.version.sound_yearly_changes:
        reason = f"GMACS {t.version} doubles them after the first year, or uses only the first"
        raise varying.place.refusal(option, reason, _USE_BLOCKS)
    if group in _LOOKED_UP_AS:
        walks, key = t.control.walks, (_LOOKED_UP_AS[group], number)
        last = [varying.base, *varying.block_slots, *varying.link_slots[:1]][-1]
        taken = walks.index(key) + 1 if key in walks else t.control.slots.number(group, last)
        if taken != varying.walk_number:
            reason = f"GMACS {t.version} finds them only for the first parameter of a section"
            raise varying.place.refusal(option, reason, _USE_BLOCKS)
