"""Saved fits: a zip file of TOML, CSV, JSON and NumPy arrays, which runs no code when loaded."""

import io
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from crabstock import __version__
from crabstock.arrays import Array
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.series import TimeSeries
from crabstock.definition.loading import parse_stock
from crabstock.definition.stock import InputFile, Stock
from crabstock.definition.writing import stock_files
from crabstock.errors import InputError
from crabstock.estimation.fit import Estimate, Fit
from crabstock.files import write_file
from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions
from crabstock.model.history import History

FORMAT = 1
SUFFIX = ".crabfit"
FILE_NAME = f"fit{SUFFIX}"
_LARGEST = 512 * 2**20
_HISTORY = [f.name for f in attrs.fields(History) if f.name not in ("axes", "conditions")]


def save_fit(assessment: Assessment, path: Path | str) -> None:
    fit, history = assessment.require_fit("Saving"), assessment.require_history("Saving")
    stock = attrs.evolve(assessment.stock, scenarios={}, compare_with=())
    arrays = {
        "covariance": fit.covariance,
        **{f"series/{name}": getattr(assessment.series, name) for name in _SERIES},
        **{f"history/{name}": getattr(history, name) for name in _HISTORY},
        **{
            f"conditions/{k}": v for k, v in attrs.asdict(history.conditions, recurse=False).items()
        },
    }
    summary = {
        "format": FORMAT,
        "crabstock": __version__,
        "inputs": [attrs.asdict(file) for file in stock.inputs],
        "axes": _labels(history.axes),
        "fit": attrs.asdict(
            fit, filter=lambda f, _: f.name != "covariance", value_serializer=_text
        ),
    }
    members = {
        "fit.json": json.dumps(summary, indent=1, allow_nan=False).encode(),
        **{f"definition/{name}": content for name, content in stock_files(stock).items()},
        **{f"arrays/{name}.npy": _npy(a) for name, a in arrays.items() if a is not None},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():  # undated, so that equal fits give equal files
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    write_file(Path(path), buffer.getvalue())


def load_fit(path: Path | str) -> Assessment:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST:
                raise ValueError(f"it unpacks to over {_LARGEST >> 20} MB")
            return _read(archive, Path(path))
    except (
        OSError,
        zipfile.BadZipFile,
        zlib.error,
        LookupError,
        ValueError,
        TypeError,
        EOFError,
        AttributeError,
        MemoryError,
    ) as error:
        raise InputError(
            f"this is not a whole saved fit ({getattr(error, 'strerror', None) or error})",
            "Copy it again, or remake it with crabstock run",
            str(path),
        ) from error


_SERIES = ("years", "mmb", "recruits", "log_covariance")


def _read(archive: zipfile.ZipFile, path: Path) -> Assessment:
    summary = json.loads(archive.read("fit.json"))
    if summary["format"] > FORMAT:
        raise InputError(
            f"this fit has format {summary['format']}, from crabstock {summary.get('crabstock')}, "
            f"and this crabstock reads up to format {FORMAT}",
            "Upgrade crabstock",
            str(path),
        )

    def array(name: str, required: bool = True) -> Array:
        if not required and f"arrays/{name}.npy" not in archive.namelist():
            return None
        return np.load(io.BytesIO(archive.read(f"arrays/{name}.npy")), allow_pickle=False)

    stock: Stock = attrs.evolve(
        parse_stock(lambda name: (archive.read(f"definition/{name}"), f"{path}, {name}")),
        path=path,
        inputs=tuple(InputFile(**file) for file in summary["inputs"]),
    )
    axes = Axes.of(stock.require_model())
    if summary["axes"] != _labels(axes):
        raise ValueError("its arrays are not laid out as its definition says")
    fields = _numbers(Fit, summary["fit"])
    estimates = {
        name: Estimate(**_numbers(Estimate, e)) for name, e in fields["parameters"].items()
    }
    conditions = {f.name: array(f"conditions/{f.name}") for f in attrs.fields(Conditions)}
    return Assessment(
        stock=stock,
        series=TimeSeries(**{n: array(f"series/{n}", n != "log_covariance") for n in _SERIES}),
        history=History(
            axes=axes,
            conditions=Conditions(**conditions),
            **{name: array(f"history/{name}") for name in _HISTORY},
        ),
        fit=Fit(**{**fields, "parameters": estimates, "covariance": array("covariance", False)}),
    )


def _labels(axes: Axes) -> dict[str, list[Any]]:
    names = ("all_years", "seasons", "fleets", "sexes", "maturities", "shells", "size_breaks")
    return {name: list(getattr(axes, name)) for name in names}


def _npy(array: Array) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()


def _text(_: object, __: object, value: Any) -> Any:
    """JSON has no infinity or NaN, so those are written as text."""
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _numbers(cls: type, fields: dict[str, Any]) -> dict[str, Any]:
    types = {field.name: field.type for field in attrs.fields(cls)}
    return {
        name: float(value)
        if types[name] is float
        else tuple(value)
        if isinstance(value, list)
        else value
        for name, value in fields.items()
    }
