"""A Gmacsall.out as a stock: its MMB, recruits and advice, with no model behind them."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import InputFile, OriginalRun, ReportedAdvice, Stock, Units
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.gmacs.output_advice import Derived
from crabstock.gmacs.output_file import OUTPUT_NAME, Output, is_output, read_output
from crabstock.gmacs.tokens import unit_label
from crabstock.storage.files import files_with_suffix
from crabstock.validation import limits
from crabstock.validation.checks import require

_LARGE_GRADIENT = 0.1


def find_output(folder: Path) -> Path | None:
    """Find the folder's Gmacsall.out, or else its one .out file that is such an output.

    Parameters
    ----------
    folder
        Any folder.

    Returns
    -------
    Path or None
        None if it has no output.

    Raises
    ------
    InputError
        If it has several, and none has the usual name.
    """
    files = files_with_suffix(folder, ".out")
    named = [path for path in files if path.name.lower() == OUTPUT_NAME.lower()]
    outputs = [path for path in named or files if is_output(path)]
    if len(outputs) > 1 and not named:
        problem = f"this folder has several GMACS outputs: {', '.join(p.name for p in outputs)}"
        raise InputError(problem, "Name one of them", str(folder))
    return outputs[0] if outputs else None


def read_output_stock(path: Path, stock: Stock | None = None) -> Assessment:
    """Open a Gmacsall.out as an assessment that has series, but no fit and no numbers at size.

    Parameters
    ----------
    path
        The output.
    stock
        A definition that names it as its `estimates`, and takes from it whatever it does not say
        itself. By default the stock is named after the file, or after its folder if the file has
        the usual name.

    Returns
    -------
    Assessment
        Recruits are of both sexes, in the year in which the model adds them, as in a fit. The
        output has no covariances between years, so errors count as independent. Its advice is
        in `stock.original_run`.
    """
    output = read_output(path)
    if stock is None:
        has_usual_name = path.name.lower() == OUTPUT_NAME.lower()
        name = (path.absolute().parent.resolve().name if has_usual_name else "") or path.stem
        inputs = (InputFile(path.name, output.sha256),)
        stock = Stock(name=name, estimates=path.name, path=path, inputs=inputs)
    require(
        not stock.regimes.paired,
        "the recruits of a GMACS output are by year of recruitment, not paired with their brood",
        "Remove regimes.paired, and keep the lag",
        stock.where,
    )
    series = _series(output, path)
    notes = (*stock.notes, *(f"{path}: {note}" for note in _doubts(output, series)))
    whole = attrs.evolve(
        stock,
        title=stock.title or output.stock_name.replace("_", " "),
        source=stock.source or f"The output of {_author(output)} ({path.name})",
        notes=tuple(dict.fromkeys(notes)),
        units=_units(stock.units, output),
        original_run=OriginalRun(
            program="GMACS",
            version=output.version or "",
            statement=_statement(output),
            objective=output.objective,
            advice=_advice(output),
        ),
    )
    return Assessment(stock=whole, series=series)


def _series(output: Output, path: Path) -> TimeSeries:
    years, mmb, recruits = output.series.years, output.series.mmb, output.series.recruits
    require(
        any(value > 0 for value in (*mmb.values, *recruits.values)),
        "this run of GMACS failed: it has no MMB or recruits above 0",
        "Correct the model, and run it again",
        str(path),
    )
    cvs = np.array([*mmb.cvs, *recruits.cvs], dtype=float)
    covariance = None
    if not np.isnan(cvs).all():
        limits.YEARS_WITH_CVS.check(len(years), str(path))
        covariance = np.diag(cvs**2)
    by_sex = output.series.recruits_by_sex
    return TimeSeries(
        years=np.array(years),
        mmb=np.array(mmb.values),
        recruits=np.array(recruits.values),
        log_covariance=covariance,
        extra={f"recruits_{sex}": np.array(by_sex[sex].values) for sex in by_sex},
    )


def _author(output: Output) -> str:
    return "crabstock" if output.by_crabstock else f"GMACS {output.version or ''}".strip()


def _statement(output: Output) -> str:
    objective = "" if output.objective is None else f", whose objective was {output.objective:.4f}"
    return f"Read from a run of {_author(output)}{objective}; nothing was refitted."


def _units(stated: Units, output: Output) -> Units:
    return attrs.evolve(
        stated,
        weight=stated.weight or unit_label(output.weight_unit),
        numbers=stated.numbers or unit_label(output.numbers_unit),
        confirmed=stated.confirmed and bool(stated.weight),
    )


def _advice(output: Output) -> ReportedAdvice | None:
    advice = output.advice
    if advice is None:
        return None
    count = len(advice.fmsy)
    fleets = output.fleets[:count] if len(output.fleets) >= count else ()
    names = fleets or [f"fleet {number}" for number in range(1, count + 1)]
    errors: dict[str, float] = {}

    def value(key: str, quantity: Derived | None) -> float | None:
        if quantity and quantity.se:
            errors[key] = quantity.se
        return quantity.value if quantity else None

    def by_fleet(key: str, rates: Sequence[Derived]) -> dict[str, float]:
        """Leave out a fleet with no Fmsy, which is a survey or no longer fishes."""
        return {
            name: value(f"{key}.{name}", rate) or 0.0
            for name, rate, fmsy in zip(names, rates, advice.fmsy, strict=False)
            if fmsy.value > 0 and not math.isnan(rate.value)
        }

    return ReportedAdvice(
        source=_author(output),
        year=output.series.years[-1] + 1,
        bmsy=value("bmsy", advice.bmsy) or math.nan,
        status=value("status", advice.status),
        ofl=value("ofl", advice.ofl),
        retained_ofl=value("retained_ofl", advice.retained_ofl),
        f_msy_by_fleet=by_fleet("f_msy", advice.fmsy),
        f_ofl_by_fleet=by_fleet("f_ofl", advice.fofl),
        standard_errors=errors,
    )


def _doubts(output: Output, series: TimeSeries) -> Iterator[str]:
    if output.objective is None:
        yield "its objective is not a number, so the run failed."
    if output.max_gradient and output.max_gradient > _LARGE_GRADIENT:
        yield f"its largest gradient is {output.max_gradient:.3g}, so it may not have converged."
    for name, values in (("MMB", series.mmb), ("recruitment", series.recruits)):
        if np.isnan(values).any():
            yield f"{name} is not a number in {Years.of(series.years[np.isnan(values)])}."
    errors = {"MMB": series.mmb_cv, "recruits": series.recruits_cv}
    if lacking := [name for name, cvs in errors.items() if np.isnan(cvs).all()]:
        yield f"it has no standard errors of {' or '.join(lacking)}."
    if output.advice is None and output.advice_offset is not None:
        yield "it has no Bmsy or OFL, which that run did not compute."
    elif output.advice is None:
        yield "its advice is out of step with its labels by an unknown amount, so it is not read."
    elif output.advice_offset:
        rows = "1 row" if output.advice_offset == 1 else f"{output.advice_offset} rows"
        yield f"GMACS printed the advice {rows} below its labels. It is read from where it stands."
