"""The groups in which a model's parameters are freed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.definition.labels import fleet_name, run_label
from crabstock.definition.parameter_names import parameter_places
from crabstock.errors import InputError, unknown
from crabstock.numerics.arrays import Array

# Each group's label, and the keys of a definition that it takes. The first to match wins.
_GROUPS = {
    "scale": (
        "Mean recruitment, initial abundance and F",
        "recruitment.log_mean initial.log_total initial.log_recruits initial.f fishing",
    ),
    "initial": ("Initial numbers at size", "initial"),
    "sex-ratio": (
        "Sex ratio of recruits",
        "recruitment.male_share_deviations recruitment.logit_male_share",
    ),
    "recruit-sizes": ("Size at recruitment", "recruitment.sizes"),
    "recruitment": ("Recruitment deviations", "recruitment"),
    "selectivity": ("selectivity", "selectivity"),
    "retention": ("retention", "retention"),
    "growth": ("Growth", "growth"),
    "molting": ("Probability of molting", "molting"),
    "maturing": ("Probability of maturing", "maturing"),
    "catchability": ("Catchability", "catchability"),
    "mortality": ("Natural mortality", "mortality"),
    "variance": ("Additional CVs and dispersions", "extra_cv log_dispersion"),
    "other": ("Other parameters", ""),
}
_FIRST = ("scale", "recruitment")  # the model can follow no data without these


class Group(NamedTuple):
    """Parameters that are freed together. `members` is a mask over the estimated ones."""

    name: str
    label: str
    members: Array


def groups_in_order(assessment: Assessment, asked: Sequence[str]) -> list[Group]:
    """List the steps: every group by phase, or else all that is not `asked` for and then those."""
    fit = assessment.require_fit("The diagnostic stepwise")
    names, groups = list(fit.estimated), _groups(assessment)
    if not asked:
        phases = np.array([estimate.phase for estimate in fit.estimated.values()])
        return sorted(
            groups, key=lambda g: -np.inf if g.name in _FIRST else phases[g.members].min()
        )
    steps, taken = [], np.zeros(len(names), dtype=bool)
    for wanted in asked:
        of_kind = [g for g in groups if wanted in (g.name, g.name.rpartition(".")[2])]
        named = [name for name in names if f"{name}.".startswith(f"{wanted}.")]
        named = [wanted] if wanted in names else named
        if of_kind:
            members = np.any([group.members for group in of_kind], axis=0)
            label = of_kind[0].label if len(of_kind) == 1 else wanted.capitalize()
        elif named:
            members = np.isin(names, named)
            label = run_label([fit.parameter_labels.get(name, name) for name in named]) or wanted
        else:
            error = unknown("group or estimated parameter", wanted, [g.name for g in groups])
            error.remedy += "; or give a name from the fit's table of parameters"
            raise error
        if not (members & ~taken).any():
            raise InputError(f"'{wanted}' has been freed by an earlier step", "List it only once")
        steps.append(Group(wanted, label, members & ~taken))
        taken = taken | members
    return [Group("rest", "All the other parameters", ~taken)] * (not taken.all()) + steps


def _groups(assessment: Assessment) -> list[Group]:
    model, names = assessment.stock.require_model(), list(assessment.require_fit("").estimated)
    places, found = parameter_places(model), dict[str, tuple[int, str, list[str]]]()
    for parameter in names:
        keys = [str(key) for key in places[parameter].keys] if parameter in places else [""]
        path = keys[2:] if keys[0] in ("fleets", "indices", "compositions") else keys
        tags = {path[0], ".".join(path[:2])}
        kind = next((k for k, (_, taken) in _GROUPS.items() if tags & {*taken.split()}), "other")
        name, label = kind, _GROUPS[kind][0]
        if kind in ("selectivity", "retention"):
            name, label = f"{keys[1]}.{kind}", f"{fleet_name(model, keys[1])} {label}"
        found.setdefault(name, ([*_GROUPS].index(kind), label, []))[2].append(parameter)
    ranked = sorted(found.items(), key=lambda pair: pair[1][0])
    return [Group(name, label, np.isin(names, members)) for name, (_, label, members) in ranked]
