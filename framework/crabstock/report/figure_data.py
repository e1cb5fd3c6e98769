"""What a figure shows, read back from matplotlib's artists as one tidy table."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import (
    Collection,
    FillBetweenPolyCollection,
    LineCollection,
    PathCollection,
    QuadMesh,
)
from matplotlib.colors import to_rgba
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.legend import Legend
from matplotlib.lines import AxLine, Line2D
from matplotlib.patches import Patch, Rectangle, StepPatch, Wedge
from matplotlib.ticker import FixedLocator

from crabstock.report.drawing import NOTES
from crabstock.report.year_ticks import x_label

NUMBERS = ("x", "y", "x_low", "x_high", "y_low", "y_high", "size", "value")
COLUMNS = (
    *("panel", "series", "kind"),
    *NUMBERS,
    *("x_category", "y_category", "x_label", "y_label", "value_label"),
)
_UNNAMED = ("_child", "_container", "_nolegend_")  # how the labels that matplotlib gives begin
Marks = dict[str, Any]
"""Some of the columns, each an array or one value for all rows. It always has `kind`."""


def drawn_data(figure: Figure) -> pd.DataFrame:
    """Tabulate every mark of a figure, in data units. Call it before the labels are typeset."""
    panels = [
        panel
        for axes in figure.axes
        for panel in (axes, *axes.child_axes)
        if isinstance(panel, Axes) and panel.get_label() != "<colorbar>" and panel.get_visible()
    ]
    titles = [_title(axes, len(panels) > 1) for axes in panels]
    names = _distinct([title or str(number) for number, title in enumerate(titles, 1)])
    heading = _plain(figure.get_suptitle())  # it may say that the data are simulated
    return tidy(
        [
            {**marks, "panel": f"{heading}: {name}" if heading else name}
            for axes, name in zip(panels, names, strict=True)
            for marks in _panel_marks(axes, figure)
        ]
    )


def tidy(parts: Sequence[Marks]) -> pd.DataFrame:
    """Stack groups of marks under all the `COLUMNS`. What a group lacks is blank."""
    counts = [max(np.size(part[key]) if key in part else 0 for key in NUMBERS) for part in parts]
    columns = {}
    for key in COLUMNS:
        kind, blank = (float, np.nan) if key in NUMBERS else (object, "")
        cells = [
            np.broadcast_to(np.asarray(part.get(key, blank), dtype=kind), count)
            for part, count in zip(parts, counts, strict=True)
        ]
        columns[key] = np.concatenate([np.empty(0, kind), *cells])
    return pd.DataFrame(columns)


def _panel_marks(axes: Axes, figure: Figure) -> Iterator[Marks]:
    groups = [(artist, marks) for artist, marks in _groups(axes) if _is_drawn(marks)]
    names = [_name(artist) for artist, _ in groups]
    taken = {*names, *(_plain(str(artist.get_label())) for artist, _ in groups)}
    legends = [legend for legend in (axes.get_legend(), *figure.legends) if legend]
    keys = [(look, text) for look, text in _legend_keys(legends) if text not in taken]
    for i, (artist, _) in enumerate(groups):
        matches = {text for look, text in keys if look and look == _look(artist)}
        names[i] = names[i] or (matches.pop() if len(matches) == 1 else "")
    kinds = [marks["kind"] for _, marks in groups]
    y_label = NOTES.get(axes.yaxis, {}).get("label") or _y_label(axes)
    labels = {"x_label": _plain(x_label(axes)), "y_label": _plain(y_label)}
    categories = {"x": _categories(axes.xaxis), "y": _categories(axes.yaxis)}
    seen = Counter[tuple[str, str]]()
    for (artist, marks), name, kind in zip(groups, names, kinds, strict=True):
        seen[name, kind] += 1
        number = seen[name, kind]
        series = f"{kind} {number}" if not name else name if number == 1 else f"{name} ({number})"
        named = {
            f"{side}_category": [_category(ticks, place) for place in np.ravel(marks[side])]
            for side, ticks in categories.items()
            if ticks and side in marks
        }
        noted = NOTES.get(artist, {}) if isinstance(artist, Artist) else {}
        yield {**marks, **labels, **named, "series": series, **noted}


def _groups(axes: Axes) -> Iterator[tuple[Any, Marks]]:
    """Give each group of marks with the artist or container that names it."""
    grouped: set[Artist] = set()
    for container in axes.containers:
        if isinstance(container, BarContainer) and container.patches:
            grouped.update(container.patches)
            yield container, _bars(container)
        elif isinstance(container, ErrorbarContainer):
            grouped.update(container.get_children())
            line, _, ranges = container.lines
            for part in filter(None, (line, *ranges)):
                yield from ((container, marks) for marks in _marks(part, axes))
    for artist in (*axes.lines, *axes.collections, *axes.patches, *axes.images):
        if artist not in grouped and artist.get_visible():
            yield from ((artist, marks) for marks in _marks(artist, axes))


def _marks(artist: Artist, axes: Axes) -> Iterator[Marks]:
    """Read an artist, without any coordinate that is a share of the panel and not data."""
    if isinstance(artist, AxLine):
        line: Any = artist
        (x, y), slope, second = line.get_xy1(), line.get_slope(), line.get_xy2()
        if second is None:
            yield {"kind": "reference line", "x": x, "y": y, "value": slope, "value_label": "Slope"}
        else:
            yield {"kind": "reference line", "x": [x, second[0]], "y": [y, second[1]]}
        return
    transform = Artist.get_transform(artist)
    if transform is axes.transAxes:
        return
    is_upright = transform is axes.get_xaxis_transform()
    if not (is_upright or transform is axes.get_yaxis_transform()):
        yield from _shapes(artist)
        return
    side = "x" if is_upright else "y"
    for marks in _shapes(artist):
        kept = {key: value for key, value in marks.items() if key.startswith(side)}
        if marks["kind"] == "line":
            yield {"kind": "reference line", side: pd.unique(marks[side])}
        elif marks["kind"] == "rectangle":
            yield {**kept, "kind": "span"}
        else:
            yield {**kept, "kind": "reference line" if marks["kind"] == "interval" else "span"}


def _shapes(artist: Artist) -> Iterator[Marks]:
    if isinstance(artist, Line2D):
        is_joined = artist.get_linestyle() not in ("None", "", " ")
        yield _path("line" if is_joined else "points", artist.get_xydata())
    elif isinstance(artist, PathCollection):
        sizes, count = artist.get_sizes(), len(_numbers(artist.get_offsets()))
        bubbles = {"size": np.resize(sizes, count)} if len(sizes) > 1 else {}
        yield _path("points", artist.get_offsets()) | bubbles | _colour_values(artist)
    elif isinstance(artist, FillBetweenPolyCollection):
        yield _band(artist)
    elif isinstance(artist, QuadMesh):
        corners = _numbers(artist.get_coordinates())
        yield _cells(corners[..., 0], corners[..., 1], artist)
    elif isinstance(artist, AxesImage):
        left, right, bottom, top = artist.get_extent()
        rows, columns = np.shape(_numbers(artist.get_array()))[:2]
        first, last = (top, bottom) if artist.origin == "upper" else (bottom, top)
        edges = np.linspace(left, right, columns + 1), np.linspace(first, last, rows + 1)
        x, y = np.meshgrid(*edges)
        yield _cells(x, y, artist)
    elif isinstance(artist, ContourSet):
        for level, path in zip(artist.levels, artist.get_paths(), strict=False):
            yield _path("contour", path.vertices) | {"value": level}
    elif isinstance(artist, Collection):
        yield from _collection(artist)
    elif isinstance(artist, Patch):
        yield _patch(artist)


def _collection(artist: Collection) -> Iterator[Marks]:
    paths = [_numbers(path.vertices) for path in artist.get_paths()]
    if len(_numbers(artist.get_offsets())) > 1:  # one shape at many places, such as hexagons
        yield _path("points", artist.get_offsets()) | _colour_values(artist)
        return
    is_lines = isinstance(artist, LineCollection)
    if is_lines and paths and all(len(path) == 2 for path in paths):
        ends = np.array(paths)
        for along, across in ((0, 1), (1, 0)):
            if not (np.abs(ends[:, 0, along] - ends[:, 1, along]) > 0).any():
                place = {"kind": "interval", "xy"[along]: ends[:, 0, along]}
                yield place | _bounds("xy"[across], ends[:, 0, across], ends[:, 1, across])
                return
    yield from (_path("line" if is_lines else "outline", path) for path in paths)


def _patch(patch: Patch) -> Marks:
    if isinstance(patch, StepPatch):
        heights, edges, _ = patch.get_data()
        along, across = "xy" if patch.orientation == "vertical" else "yx"
        return {"kind": "bar", across: heights} | _extent(along, edges[:-1], edges[1:])
    if isinstance(patch, Rectangle):
        (left, bottom), (right, top) = patch.get_bbox().get_points()
        return {"kind": "rectangle"} | _bounds("x", left, right) | _bounds("y", bottom, top)
    if isinstance(patch, Wedge):
        return {"kind": "wedge", "value": (patch.theta2 - patch.theta1) / 360}
    corners = patch.get_patch_transform().transform(patch.get_path().vertices)
    if len(corners) > 4 and len(corners) % 4 == 1:  # many bars as one polygon, which is faster
        x, y = corners[:-1].reshape(-1, 4, 2).T
        if (x[0] == x[1]).all() and (x[2] == x[3]).all() and (y[1] == y[2]).all():
            bars = {"kind": "bar", "y": y[1] - y[0]} | _bounds("y", y[0], y[1])
            return bars | _extent("x", x[0], x[2])
    return _path("outline", corners)


def _bars(bars: BarContainer) -> Marks:
    """Give each bar its length, and its ends, which differ from that if bars are stacked."""
    boxes = np.array([bar.get_bbox().get_points() for bar in bars.patches], dtype=float)
    along, across = (1, 0) if bars.orientation == "horizontal" else (0, 1)
    start, end = boxes[..., across].T
    lengths = np.asarray(bars.datavalues)
    if lengths.shape != start.shape or lengths.dtype.kind not in "fiu":
        lengths = end - start
    marks = {"kind": "bar", "xy"[across]: lengths} | _bounds("xy"[across], start, end)
    return marks | _extent("xy"[along], *boxes[..., along].T)


def _band(band: Any) -> Marks:
    """Unfold each polygon: a corner, one edge, a corner, the other edge backwards, and a close."""
    along, across = (0, 1) if band.t_direction == "x" else (1, 0)
    ones, others = [np.empty((0, 2))], [np.empty((0, 2))]
    for path in band.get_paths():
        corners = _numbers(path.vertices)
        count = (len(corners) - 3) // 2
        ones.append(corners[1 : count + 1])
        others.append(corners[count + 2 : 2 * count + 2][::-1])
    one, other = np.concatenate(ones), np.concatenate(others)
    place = {"kind": "band", "xy"[along]: one[:, along]}
    return place | _bounds("xy"[across], one[:, across], other[:, across])


def _cells(x: np.ndarray, y: np.ndarray, image: Any) -> Marks:
    """Give a row to each cell of an image, from the coordinates of the cells' corners."""
    values = _colour_values(image)
    if np.size(values.get("value", ())) == x.size:  # shaded between points, with no cells
        return {"kind": "cell", "x": x.ravel(), "y": y.ravel(), **values}
    across = _extent("x", x[:-1, :-1].ravel(), x[1:, 1:].ravel())
    up = _extent("y", y[:-1, :-1].ravel(), y[1:, 1:].ravel())
    return {"kind": "cell", **across, **up, **values}


def _colour_values(artist: Any) -> Marks:
    values, bar = artist.get_array(), artist.colorbar
    if values is None or np.ndim(values) > 2:  # colours that were given as such are not data
        return {}
    label = _plain(bar.ax.get_ylabel() or bar.ax.get_xlabel()) if bar else ""
    return {"value": _numbers(values).ravel(), "value_label": label}


def _path(kind: str, points: Any) -> Marks:
    x, y = _numbers(points).reshape(-1, 2).T
    return {"kind": kind, "x": x, "y": y}


def _bounds(side: str, one: Any, other: Any) -> Marks:
    return {f"{side}_low": np.minimum(one, other), f"{side}_high": np.maximum(one, other)}


def _extent(side: str, one: np.ndarray, other: np.ndarray) -> Marks:
    """Give edges and the middles between them, less the rounding error of finding those again."""
    middles = [float(f"{middle:.14g}") for middle in (one + other) / 2]
    return {side: np.array(middles)} | _bounds(side, one, other)


def _numbers(values: Any) -> np.ndarray:
    return np.asarray(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan))


def _is_drawn(marks: Marks) -> bool:
    """Tell a group of marks from an empty one that only stands in a legend."""
    sizes = [np.size(marks[key]) for key in NUMBERS if key in marks]
    return bool(sizes) and min(sizes) > 0


def _name(artist: Any) -> str:
    """Give an artist's gid, which names it outside any legend, or else its label."""
    first = artist if isinstance(artist, Artist) else artist.get_children()[0]
    names = (str(name or "") for name in (first.get_gid(), artist.get_label(), first.get_label()))
    return _plain(next((name for name in names if name and not name.startswith(_UNNAMED)), ""))


def _legend_keys(legends: Sequence[Legend]) -> Iterator[tuple[Any, str]]:
    for legend in legends:
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=False):
            yield _look(handle), _plain(text.get_text())


def _look(artist: Any) -> Any:
    """Give what a reader would match with a legend's key, which is only a copy of the artist."""
    if isinstance(artist, Line2D):
        face = to_rgba(artist.get_markerfacecolor())
        return to_rgba(artist.get_color()), artist.get_linestyle(), str(artist.get_marker()), face
    if isinstance(artist, BarContainer):
        return _look(artist.patches[0])
    if isinstance(artist, Patch | FillBetweenPolyCollection):
        return tuple(np.ravel(artist.get_facecolor()).tolist())
    return None


def _categories(axis: Axis) -> dict[float, str]:
    """Give the words at an axis's ticks, if it has words there and not numbers."""
    locator = axis.get_major_locator()
    if not isinstance(locator, FixedLocator | StrCategoryLocator):
        return {}
    places = [float(place) for place in locator()]
    texts = map(str, axis.get_major_formatter().format_ticks(places))
    ticks = dict(zip(places, map(_plain, texts), strict=True))
    return {} if all(text == f"{place:g}" for place, text in ticks.items()) else ticks


def _category(ticks: dict[float, str], place: float) -> str:
    """Name a place. Among whole-numbered categories, a mark may stand a little to one side."""
    if place in ticks or not np.isfinite(place) or abs(place - round(place)) == 0.5:
        return ticks.get(place, "")
    return ticks.get(round(place), "") if all(map(float.is_integer, ticks)) else ""


def _title(axes: Axes, has_others: bool) -> str:
    titles = (axes.get_title("left"), axes.get_title("center"), axes.get_title("right"))
    return _plain(" ".join(titles)) or _plain(axes.get_ylabel()) * has_others


def _y_label(axes: Axes) -> str:
    shared = (panel.get_ylabel() for panel in axes.get_shared_y_axes().get_siblings(axes))
    return axes.get_ylabel() or max(shared) or axes.figure.get_supylabel()


def _distinct(names: Sequence[str]) -> list[str]:
    return [
        f"{name} ({names[:i].count(name) + 1})" if name in names[:i] else name
        for i, name in enumerate(names)
    ]


def _plain(label: str) -> str:
    """Put a label that was wrapped back on one line."""
    return " ".join(label.replace("-\n", "-").split())
