"""The words by which tables and figures name the parts of a model."""

import re
from collections.abc import Sequence

from crabstock.definition.model import Model
from crabstock.definition.parameter_names import Place, parameter_places
from crabstock.definition.parameters import Change, Deviations, Parameter
from crabstock.definition.population import SizeStep
from crabstock.definition.years import Years

# What stands under each key of a definition, less the names of fleets and series.
_QUANTITIES = {
    "recruitment.log_mean": "log mean recruitment",
    "recruitment.log_sigma": "log standard deviation of log recruitment",
    "recruitment.autocorrelation": "autocorrelation of recruitment",
    "recruitment.logit_male_share": "logit of the male proportion of recruits",
    "recruitment.deviations": "recruitment deviation",
    "recruitment.male_share_deviations": "recruitment sex-ratio deviation",
    "recruitment.sizes": "size at recruitment",
    "mortality": "natural mortality",
    "growth.increment": "molt increment",
    "growth.distribution": "growth variability",
    "molting": "probability of molting",
    "maturing": "probability of maturing",
    "population.weight": "weight at size",
    "population.mature": "proportion mature",
    "population.legal": "proportion legal",
    "selectivity": "selectivity",
    "retention": "retention",
    "fishing.log_mean": "log mean F",
    "fishing.log_female_ratio": "log ratio of female to male F",
    "fishing.deviations": "F deviation",
    "fishing.female_deviations": "female F deviation",
    "initial.groups": "initial log numbers",
    "initial.log_total": "initial log total numbers",
    "initial.log_recruits": "log recruitment of the initial equilibrium",
    "initial.f": "F of the initial equilibrium",
    "catchability": "catchability",
    "extra_cv": "additional CV",
    "log_dispersion": "log dispersion",
}
# The parameters of a curve or a rate. One that is not here is shown by its key.
_ASPECTS = {
    **dict.fromkeys(("rate", "values", "first", "log_numbers"), ""),
    "size50": "size at 50%",
    "size95": "size at 95%",
    "first_size50": "first size at 50%",
    "second_size50": "second size at 50%",
    "cv": "CV",
    "sd": "standard deviation",
}
_CHANGES = {
    "add": "additive change",
    "multiply": "multiplier",
    "exponential": "log multiplier",
    "replace": "",
}
_OF_RANDOM_EFFECTS = {"sigma": "standard deviation", "correlation": "autocorrelation"}
_BY_SIZE_CLASS = ("by-size", "falling-logistic")  # plugins whose lists run over the size classes
_last_places: list[tuple[Model, dict[str, Place]]] = []


def series_name(model: Model, name: str) -> str:
    """Give the label of a series or of a component of the objective."""
    if name == "laplace" and name not in {**model.catches, **model.indices, **model.compositions}:
        return "Laplace approximation (log determinant)"
    if name == "ogive_data" and model.ogive_data.label:
        return model.ogive_data.label
    series = {**model.catches, **model.indices, **model.compositions}.get(name)
    return (series and series.label) or _readable(name)


def fleet_name(model: Model, name: str) -> str:
    """Give a fleet's label, or else its name in plain words."""
    return model.fleets[name].label or _readable(name)


def group_name(sex: str = "all", maturity: str = "all", shell: str = "all") -> str:
    """Name a group of crab, such as "mature old-shell males"."""
    words = [maturity] * (maturity != "all") + [f"{shell}-shell"] * (shell != "all")
    return " ".join([*words, "crab" if sex == "all" else f"{sex}s"])


def parameter_label(model: Model, name: str, size_unit: str = "mm") -> str:
    """Describe a parameter in words.

    Parameters
    ----------
    model
        The model that has the parameter.
    name
        Its name as a fit reports it, such as `pot.selectivity.2009-2018.values.2`.
    size_unit
        The unit of the model's size breaks.

    Returns
    -------
    str
        Such as "Pot fishery selectivity of 105-119 mm crab, 2009-2018". If the model has no such
        parameter, or its plugin is not installed, this is `name`.
    """
    # A table asks for hundreds of one model's labels in turn, and a Model cannot be hashed.
    known = [places for other, places in _last_places if other is model]
    places = known[0] if known else parameter_places(model)
    _last_places[:] = [(model, places)]
    if name not in places:
        return name
    place = places[name]
    owner, quantity, aspect = _subject(model, place)
    groups = {
        key: getattr(node, key)
        for node in place.nodes
        for key in ("sex", "maturity", "shell")
        if isinstance(getattr(node, key, None), str)
    }
    crab = f"{_sizes(model, place, size_unit)} {group_name(**groups)}".strip()
    text = " ".join(filter(None, [owner, quantity, f"of {crab}" * (crab != "crab")]))
    change, years = _timing(place)
    is_of_effects = isinstance(place.nodes[-2], Deviations)
    of_effects = _OF_RANDOM_EFFECTS[place.keys[-1]] if is_of_effects else ""
    if details := ", ".join(filter(None, [aspect, change, of_effects])):
        text += f" ({details})"
    return text[:1].upper() + text[1:] + f", {years}" * bool(years)


def run_label(labels: Sequence[str]) -> str:
    """Describe some parameters together, by the words that all their labels have."""
    if len(labels) == 1:
        return labels[0]
    first, *others = [re.sub(r" [\d.]+(-[\d.]+|\+) \S+", "", label).split() for label in labels]
    shared = " ".join(word for word in first if all(word in words for words in others))
    return re.sub(r" \([^)]*$| of crab", "", shared).rstrip(",")


def _subject(model: Model, place: Place) -> tuple[str, str, str]:
    """Give a parameter's fleet or series, its quantity, and which aspect of that it is."""
    keys, owner = [key for key in place.keys if isinstance(key, str)], ""
    if keys[0] in ("fleets", "indices", "compositions"):
        owner = (fleet_name if keys[0] == "fleets" else series_name)(model, keys[1])
        keys = keys[2:]
    elif keys[:2] == ["initial", "f"]:
        owner = fleet_name(model, keys.pop())
    depth = 1 if keys[0] in _QUANTITIES else 2
    rest = [key for key in keys[depth:] if key != "by_size"]
    key = rest[0] if rest and rest[0] not in ("changes", "by_year", *_OF_RANDOM_EFFECTS) else ""
    aspect = _ASPECTS.get(key, key.replace("_", " "))
    entry, plugin = place.nodes[-2], _plugin(place)
    if getattr(entry, "relative", False):
        aspect += ", as a log ratio to the males'"
    elif key == "log_ratio":
        bases = {m.name: group_name(m.sex, m.maturity) for m in model.mortality}
        base = "smaller crab" if isinstance(entry, SizeStep) else bases.get(entry.relative_to)
        aspect += f" to {base}"
    if (position := _position(place)) is not None and plugin:
        if len(knots := getattr(plugin, "knots", ())) > position:
            aspect = f"spline knot at size {knots[position]:g}"
        elif getattr(plugin, "name", "") not in _BY_SIZE_CLASS:
            aspect = f"{key.replace('_', ' ')} {position + 1}"
    return owner, _QUANTITIES[".".join(keys[:depth])], aspect


def _sizes(model: Model, place: Place, unit: str) -> str:
    """Give the sizes to which a parameter applies, such as "105-119 mm", if not to all."""
    breaks, position = model.population.size_breaks, _position(place)
    if isinstance(step := place.nodes[-2], SizeStep):
        lower = max((edge for edge in breaks[:-1] if edge <= step.size), default=step.size)
        return f"{lower:g}+ {unit}"
    plugin = _plugin(place)
    is_by_class = not plugin or getattr(plugin, "name", "") in _BY_SIZE_CLASS
    if position is None or not is_by_class or position + 1 >= len(breaks):
        return ""
    lower, upper = breaks[position : position + 2]
    if position + 1 in (len(breaks) - 1, len(getattr(plugin, "values", ()))):
        return f"{lower:g}+ {unit}"
    return f"{lower:g}-{upper - 1 if upper % 1 == lower % 1 == 0 else upper:g} {unit}"


def _timing(place: Place) -> tuple[str, str]:
    """Give the kind of change through time that a parameter is, if any, and its years."""
    spans = [node.years for node in place.nodes[2:] if hasattr(node, "years")]
    years = str(spans[-1]) if spans and spans[-1] != Years() else ""
    years = f"from {years[:-1]}" if years.endswith("-") else years
    years = f"to {years[1:]}" if years.startswith("-") else years
    if "by_year" in place.keys:
        years = place.keys[-1]
    for change in (node for node in place.nodes if isinstance(node, Change)):
        if change.covariate:
            return f"effect of {change.covariate}", years
        if change.deviations:
            return "random-walk step" if change.random_walk else "deviation", years
        return _CHANGES[change.form], years
    return "", years


def _plugin(place: Place) -> object:
    return place.nodes[place.keys.index(None) + 1] if None in place.keys else None


def _position(place: Place) -> int | None:
    """Give a parameter's position in a list of parameters, if it is in one."""
    for key, node in zip(place.keys, place.nodes[1:], strict=True):
        if isinstance(key, int) and isinstance(node, Parameter):
            return key
    return None


def _readable(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")
