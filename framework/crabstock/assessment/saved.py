"""Saved fits: a zip file of TOML, CSV, JSON and NumPy arrays, which runs no code when loaded."""

import io
import json
import math
import zipfile
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from crabstock import __version__
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.data_checks.checking import model_findings
from crabstock.assessment.data_checks.findings import Finding
from crabstock.assessment.fitted import labelled
from crabstock.assessment.recomputing import with_recomputed_check
from crabstock.assessment.series import TimeSeries
from crabstock.definition.loading import parse_stock
from crabstock.definition.overwriting import input_files, protect_inputs
from crabstock.definition.stock import InputFile, OriginalRun, Stock
from crabstock.definition.writing import stock_files
from crabstock.errors import InputError, located
from crabstock.estimation.fit import Estimate, Fit
from crabstock.estimation.marginal_record import MarginalRecord
from crabstock.estimation.search_record import SearchRecord
from crabstock.model.axes import Axes
from crabstock.model.conditions import Conditions
from crabstock.model.history import History
from crabstock.numerics.arrays import Array
from crabstock.storage.files import read_file, write_file
from crabstock.validation import limits
from crabstock.validation.structuring import structure, unstructure

FORMAT = 1
SUFFIX = ".crabfit"
FILE_NAME = f"fit{SUFFIX}"
_SERIES = ("years", "mmb", "recruits", "log_covariance")
_IN_JSON = attrs.filters.exclude(
    "covariance", "search", "marginal", "parameter_labels", "component_labels"
)
_HISTORY = [f.name for f in attrs.fields(History) if f.name not in ("axes", "conditions")]


def save_fit(assessment: Assessment, path: Path | str) -> None:
    """Write a fit to a file that any command or `assess` can open without fitting again.

    The file holds the definition and its data, but none of its scenarios.

    Parameters
    ----------
    assessment : Assessment
        A fit or a saved fit.
    path : Path or str
        The file, whose name should end in .crabfit.

    Raises
    ------
    MissingInformationError
        If the assessment has no model.
    InputError
        If the file cannot be written, or is one of the stock's inputs.
    """
    protect_inputs([Path(path)], input_files(assessment.stock))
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
        "inputs": [unstructure(file) for file in stock.inputs],
        "axes": _labels(history.axes),
        "fit": attrs.asdict(fit, filter=_IN_JSON, value_serializer=_text),
    }
    summary["findings"] = unstructure(model_findings(assessment))
    if stock.original_run:
        summary["original_run"] = unstructure(stock.original_run)
    if fit.search:
        summary["search"] = unstructure(attrs.evolve(fit.search, thetas=None))
        arrays["optima"] = fit.search.thetas
    if fit.marginal:
        summary["marginal"] = unstructure(fit.marginal)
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
    """Open a saved fit, and check that the installed code still gives its numbers.

    Parameters
    ----------
    path : Path or str
        A .crabfit file.

    Returns
    -------
    Assessment
        With the stored numbers. If a plugin has changed since, a warning names it.

    Raises
    ------
    InputError
        If the file is damaged, or from a newer crabstock.
    """
    return with_recomputed_check(read_fit(path))


def read_fit(path: Path | str) -> Assessment:
    """Read a fit as it was stored, without running its model."""
    content = read_file(Path(path), limit=limits.SAVED_FIT_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.SAVED_FIT_BYTES.check(unpacked, str(path))
            with located(str(path)):
                return _consistent(_read(archive, Path(path)))
    except InputError:
        raise
    except Exception as error:  # damage shows in as many ways as zip, NumPy and JSON have errors
        raise InputError(
            f"this is not a whole saved fit ({str(error)[:200]})",
            "Copy it again, or remake it with crabstock run",
            str(path),
        ) from error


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
        found = np.load(io.BytesIO(archive.read(f"arrays/{name}.npy")), allow_pickle=False)
        if found.dtype.kind not in "fiub":
            raise ValueError(f"its array {name} does not hold numbers")
        return found

    run, findings = summary.get("original_run"), summary.get("findings")
    inputs = structure(summary["inputs"], tuple[InputFile, ...])
    stock: Stock = attrs.evolve(
        parse_stock(lambda name: (archive.read(f"definition/{name}"), f"{path}, {name}")),
        path=path,
        inputs=tuple(attrs.evolve(file, path=path.absolute()) for file in inputs),
        original_run=run and structure(run, OriginalRun),
    )
    axes = Axes.of(stock.require_model())
    if summary["axes"] != _labels(axes):
        raise ValueError("its arrays are not laid out as its definition says")
    conditions = {f.name: array(f"conditions/{f.name}") for f in attrs.fields(Conditions)}
    fit = Fit(**_typed(Fit, summary["fit"]), covariance=array("covariance", False))
    if "marginal" in summary:
        fit = attrs.evolve(fit, marginal=structure(summary["marginal"], MarginalRecord))
    if "search" in summary:
        record = attrs.evolve(structure(summary["search"], SearchRecord), thetas=array("optima"))
        if record.thetas.shape[1:] != fit.theta.shape:
            raise ValueError("its optima are not those of its model")
        fit = attrs.evolve(fit, search=record)
    return Assessment(
        stock=stock,
        series=TimeSeries(**{n: array(f"series/{n}", n != "log_covariance") for n in _SERIES}),
        history=History(
            axes=axes,
            conditions=Conditions(**conditions),
            **{name: array(f"history/{name}") for name in _HISTORY},
        ),
        fit=labelled(fit, stock),
        stored_findings=None if findings is None else structure(findings, tuple[Finding, ...]),
    )


def _consistent(saved: Assessment) -> Assessment:
    """Each part has the zip file's checksum, but the parts must also be of one fit."""
    fit, history, series = saved.require_fit(""), saved.require_history(""), saved.series
    axes, years, estimated = history.axes, len(history.axes.years), len(fit.estimated)
    sexes, maturities, _, sizes = axes.shape
    by_season, fleets = (years + 1, len(axes.seasons)), len(axes.fleets)
    by_core_axes: dict[int, list[tuple[int, ...]]] = {
        1: [by_season[1:]],
        2: [(sexes, sizes)],
        3: [(sexes, maturities, sizes), (fleets, sexes, sizes), (sexes, sizes, sizes)],
    }
    shapes: list[tuple[Array, list[tuple[int, ...]]]] = [
        (fit.covariance, [(estimated, estimated)]),
        (series.log_covariance, [(2 * years, 2 * years)]),
        (history.numbers, [(*by_season, *axes.shape)]),
        (history.f, [(*by_season, fleets, sexes)]),
        (history.catch_rate, [(*by_season, sexes, maturities, sizes)]),
        (history.recruits, [(years + 1, sexes)]),
        (history.sex_ratios, [(fleets, sexes)]),
        (history.base_mortality, [()]),
    ]
    for field in attrs.fields(Conditions):
        allowed = [(years + 1, *shape) for shape in by_core_axes[field.metadata["axes"]]]
        shapes.append((getattr(history.conditions, field.name), allowed))
    if any(array is not None and array.shape not in allowed for array, allowed in shapes):
        raise ValueError("its arrays are not of the sizes that its definition gives")
    with np.errstate(all="ignore"):
        twins = [(series.mmb, history.mmb), (series.recruits, history.total_recruits)]
        if list(series.years) != list(axes.years) or not all(
            a.shape == b.shape and np.allclose(a, b, rtol=1e-9, atol=0, equal_nan=True)
            for a, b in twins
        ):
            raise ValueError("its series are not those of its population")
    return saved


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


def _typed(cls: type, fields: dict[str, Any]) -> dict[str, Any]:
    """JSON's values as the fields of `cls`."""
    types = {field.name: field.type for field in attrs.fields(cls)}
    return {
        name: float(value) if types[name] is float else _exactly(value, types[name], name)
        for name, value in fields.items()
    }


def _exactly(value: Any, cls: Any, name: str) -> Any:
    if name == "parameters":
        return {key: Estimate(**_typed(Estimate, entry)) for key, entry in value.items()}
    if name == "likelihood":
        return {key: float(entry) for key, entry in value.items()}
    return value if type(value) is cls else structure(value, cls)
