"""The models that a figure shows: one alone, or several laid over each other."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.definition.model import Model
from crabstock.definition.stock import Units
from crabstock.model.history import History
from crabstock.report.content import Canvas, Figure, Frame, Table
from crabstock.report.drawing import Panel, panel_figure, wrapped
from crabstock.report.style import COLOURS
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import with_unit

DASHES = ("-", "--", "-.", ":")
_LEGEND_COLUMNS, _LEGEND_LETTERS = 3, 36
_LEGEND_LINE = 0.16  # inches


def model_style(number: int) -> dict[str, Any]:
    """Give the nth model its colour and dashes, so that it shows where lines coincide."""
    cycle, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": DASHES[(number + cycle) % len(DASHES)]}


class Overlaid(NamedTuple):
    """One model of an `Overlay`. Its `name` is blank if it is shown alone."""

    name: str
    assessment: Assessment
    number: int

    @property
    def model(self) -> Model:
        """Its definition."""
        return self.assessment.stock.require_model()

    @property
    def history(self) -> History:
        """Its population."""
        return self.assessment.require_history("This figure")

    @property
    def units(self) -> Units:
        """Its labels, which need not be the other models'."""
        return self.assessment.stock.units

    def style(self, what: str = "") -> dict[str, Any]:
        """Style its line, with a gid that names the model and `what` the line is."""
        return {**model_style(self.number), "gid": self.named(what)}

    def named(self, what: str) -> str:
        """Put the model's name, if it has one, before the name of a thing that is drawn."""
        return ": ".join(filter(None, [self.name, what]))


@attrs.frozen(eq=False)
class Overlay:
    """Models of one stock, which may differ in their years, fleets, series, blocks and units.

    The names of its figures and tables start with `prefix`.
    """

    models: tuple[Overlaid, ...]
    prefix: str = ""

    @classmethod
    def alone(cls, assessment: Assessment) -> Self:
        """Show one model, with no legend of models and no column for them."""
        return cls((Overlaid("", assessment, 0),))

    @classmethod
    def of(cls, models: Iterable[Overlaid], prefix: str) -> Self:
        """Show several models. Those that share a fit share a line."""
        distinct: list[Overlaid] = []
        for model in models:
            for position, earlier in enumerate(distinct):
                if _is_same_fit(earlier.assessment, model.assessment):
                    distinct[position] = earlier._replace(name=f"{earlier.name}, {model.name}")
                    break
            else:
                distinct.append(model)
        return cls(tuple(distinct), prefix)

    def renumbered(self) -> Self:
        """Give the lines the first styles, which are the easiest to tell apart."""
        models = tuple(model._replace(number=i) for i, model in enumerate(self.models))
        return attrs.evolve(self, models=models)

    @property
    def is_several(self) -> bool:
        """Whether its lines must say which model they are of."""
        return bool(self.models[0].name)

    @property
    def year(self) -> str:
        """The label of an axis of years."""
        return self.models[0].units.year

    def unit(self, measure: str) -> str:
        """Give the models' unit of weight, numbers or size, or say that they state several."""
        stated = {getattr(model.units, measure) for model in self.models} - {""}
        return "each model's unit" if len(stated) > 1 else "".join(stated)

    def labelled(self, quantity: str, measure: str = "size") -> str:
        """Label a quantity with its `unit`."""
        return with_unit(quantity, self.unit(measure))

    def figure(
        self, name: str, caption: str, panels: Sequence[Panel], *labels: str, **layout: Any
    ) -> Figure:
        """Make a `panel_figure`, under a legend of the models if there are several."""
        return self.with_legend(
            panel_figure(self.prefix + name, caption, panels, *labels, **layout)
        )

    def with_legend(self, figure: Figure) -> Figure:
        """Put a legend of the models above a figure, if there are several."""
        if not self.is_several:
            return figure
        labels = [wrapped(model.name, _LEGEND_LETTERS) for model in self.models]

        def draw(canvas: Canvas) -> None:
            from matplotlib.lines import Line2D

            figure.draw(canvas)
            keys = [Line2D([], [], **model_style(model.number)) for model in self.models]
            canvas.legend(keys, labels, loc="outside upper center", ncols=_LEGEND_COLUMNS)

        lines = -(-len(labels) // _LEGEND_COLUMNS) * max(text.count("\n") + 1 for text in labels)
        width, height = figure.size
        return attrs.evolve(figure, draw=draw, size=(width, height + _LEGEND_LINE * (lines + 1)))

    def stacked(self, frames: Iterable["Frame | None"]) -> Frame:
        """Join a frame of each model, with its position among them as the column `model`."""
        import pandas as pd

        known = [f.assign(model=i) for i, f in enumerate(frames) if f is not None and len(f)]
        return pd.concat(known, ignore_index=True) if known else pd.DataFrame()

    def table(
        self, name: str, caption: str, stacked: Frame, digits: Mapping[str, int] | None = None
    ) -> Table:
        """Make a folded table, whose first column names the model if there are several."""
        frame = stacked.drop(columns="model").rename(columns={"year": self.year})
        if self.is_several:
            frame.insert(0, "Model", [self.models[position].name for position in stacked.model])
        return even_table(self.prefix + name, caption, frame, digits, folded=True)


def _is_same_fit(one: Assessment, other: Assessment) -> bool:
    pairs = [(getattr(one.series, n), getattr(other.series, n)) for n in ("mmb", "recruits")]
    return (
        all(np.array_equal(*pair, equal_nan=True) for pair in pairs)
        and one.stock.units.weight == other.stock.units.weight
        and one.stock.units.numbers == other.stock.units.numbers
        and one.stock.model == other.stock.model
    )
