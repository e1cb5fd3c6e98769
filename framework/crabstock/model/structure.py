"""A model without the numbers that are arguments of its objective: what a compiled one holds."""

from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.definition import rows, series
from crabstock.definition.parameters import Deviations, Parameter
from crabstock.model.objective import Objective

_PARAMETER_KEYS = set(attrs.fields_dict(Parameter))
_INPUTS: dict[type, tuple[str, ...]] = {
    rows.CatchRow: ("catch", "cv", "effort"),
    rows.IndexRow: ("index", "cv"),
    rows.CompositionRow: ("sample_size",),
    rows.IncrementRow: ("increment",),
    rows.TagRow: ("count",),
    rows.OgiveRow: ("sample_size", "proportion"),
    series.Series: ("weight",),
    series.CatchSeries: ("weight",),
    series.GrowthSeries: ("weight",),
    series.IndexSeries: ("weight", "precision"),
    series.CompositionSeries: ("weight", "sample_scale"),
    Deviations: ("mean_penalty", "square_penalty", "smoothness", "sd", "sd_weight"),
}
"""Of these, only whether they are missing, 0 or neither shapes the model."""
_LEFT_OUT: dict[type, tuple[str, ...]] = {
    rows.CompositionRow: ("values",),
    Parameter: ("start", "phase"),
    Deviations: ("start", "phase"),
}


def structure_of(objective: Objective) -> str:
    """Write out all of a model but its observed values, weights and starting values.

    Whatever is not listed above counts, so a new key of the definition can only cost a tracing.
    """
    table, model = objective.table, objective.model
    in_order = {
        "catch": objective.catches.rows,
        "indices": objective.indices.rows,
        "compositions": objective.compositions.rows,
        "ogives": objective.ogives.rows,
    }
    data = attrs.asdict(model.data, recurse=False) | in_order
    definition = attrs.asdict(model, recurse=False) | {"data": data}
    return repr(
        (
            _outline(definition),
            [
                (name, p.log, p.fixed, p.fixed and p.start)
                for name, p in zip(table.names, table.parameters, strict=True)
            ],
            objective.compositions.bins.tolist(),  # pooled tails follow the observations
            objective.quadratics.positions().tolist(),
            [array.shape for part in objective.inputs().values() for array in part.values()],
        )
    )


def _outline(item: Any) -> Any:
    if attrs.has(cls := type(item)):
        inputs, left_out = _INPUTS.get(cls, ()), _LEFT_OUT.get(cls, ())
        names = [f.name for f in attrs.fields(cls) if f.eq and f.name not in left_out]
        values = ((name, getattr(item, name)) for name in names)
        return [cls.__name__, *(v and 1 if name in inputs else _outline(v) for name, v in values)]
    if isinstance(item, Mapping):  # a plugin's options hold its parameters as they were written
        is_parameter = item.keys() <= _PARAMETER_KEYS and isinstance(item.get("start"), int | float)
        return [(k, _outline(v)) for k, v in item.items() if not (is_parameter and k == "start")]
    return [*map(_outline, item)] if isinstance(item, list | tuple) else item
