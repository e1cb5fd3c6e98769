"""The words by which tables and figures name the parts of a model."""

from crabstock.definition.model import Model


def series_name(model: Model, name: str) -> str:
    """The label of a series or of a component of the objective."""
    if name == "ogive_data" and model.ogive_data.label:
        return model.ogive_data.label
    series = {**model.catches, **model.indices, **model.compositions}.get(name)
    return (series and series.label) or _readable(name)


def fleet_name(model: Model, name: str) -> str:
    return model.fleets[name].label or _readable(name)


def group_name(sex: str = "all", maturity: str = "all", shell: str = "all") -> str:
    """Such as "mature old-shell males"."""
    words = [maturity] * (maturity != "all") + [f"{shell}-shell"] * (shell != "all")
    return " ".join([*words, "crab" if sex == "all" else f"{sex}s"])


def _readable(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")
