"""From whatever a STOCK argument names to its assessment, by fitting or by reading."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from crabstock.api.analysis import Context
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import SUFFIX, load_fit
from crabstock.assessment.series import TimeSeries
from crabstock.batch import Batch
from crabstock.definition.overwriting import with_input
from crabstock.definition.public_models import refit_remedy
from crabstock.definition.stock import Stock, Units
from crabstock.errors import ConvergenceWarning, InputError, MissingInformationError, located
from crabstock.gmacs.output_file import is_output
from crabstock.gmacs.output_stock import read_output_stock
from crabstock.plugins.analyses import named
from crabstock.sources.definitions import Source, folder_of, load_stock
from crabstock.tables.reader import read_table


def assess(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    at: Path | str | Mapping[str, float] | None = None,
    optimise: bool = True,
    uncertainty: bool | None = None,
    gmacs_version: str | None = None,
    batch: Batch | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Assessment:
    """Fit a stock's model, or open its saved fit, GMACS output, table of estimates or survey.

    Parameters
    ----------
    source : str, Path, Stock or Assessment
        As for `load_stock`. Given an Assessment, it fits that one's definition again.
    overrides : Mapping, optional
        Changes to the definition by dotted key, as with `--set`.
    at : Path, str or Mapping, optional
        Evaluate the model, and do not fit it: at parameter values by name, or at those of a saved
        fit, a table of parameters or, for a GMACS folder, a .par file.
    optimise : bool
        If False, evaluate the model at its starting values.
    uncertainty : bool, optional
        Whether to compute the gradient and standard errors. By default a fit has them, and an
        evaluation does not.
    gmacs_version : str, optional
        For a GMACS folder, the version whose behaviour to follow, such as "2.20.34".
    batch : Batch, optional
        Where the refits run, if the definition has a `[search]`. The fit is then its best point.
    progress : callable
        Is given a line of text at each stage of the fit.

    Returns
    -------
    Assessment
        What every analysis takes. Only a model gives it a `fit` and a `history`.

    Raises
    ------
    InputError
        If the stock cannot be found or read, or its model has no observations to fit.

    Warns
    -----
    ConvergenceWarning
        If the fit did not converge. The assessment is still returned.
    """
    is_par = isinstance(at, str | Path) and Path(at).suffix.lower() not in (SUFFIX, ".csv", ".xlsx")
    par = Path(str(at)) if is_par else None
    stock = load_stock(source, overrides, at=par, gmacs_version=gmacs_version)
    is_saved = stock.path is not None and stock.path.suffix == SUFFIX and stock.model is not None
    if isinstance(source, Assessment) and source.fit:
        is_saved = False
        if at is None and stock.model == source.stock.model and not _has_data(stock):
            return _warned_if_failed(attrs.evolve(source, stock=stock))
    if stock.model is None or (is_saved and at is None):
        if at is not None:
            if remedy := refit_remedy(stock):
                raise MissingInformationError("this stock has no data to fit", remedy, stock.where)
            stock.require_model()
        return _warned_if_failed(_stored(stock))
    from crabstock.assessment.fitting import fit_stock

    optimise = optimise and at is None
    if optimise and not _has_data(stock):
        remedy = refit_remedy(stock) or "Add them under [data]"
        raise InputError("this model has no observations to fit", remedy, stock.where)
    assessment = fit_stock(
        with_input(stock, Path(at)) if isinstance(at, str | Path) and not is_par else stock,
        start=None if is_par or at is None else _parameter_values(at),
        optimise=optimise,
        uncertainty=optimise if uncertainty is None else uncertainty,
        progress=progress,
    )
    if (
        optimise
        and (settings := stock.tables.get("search"))
        and assessment.require_fit("").estimated
    ):
        search: Any = named("search")  # it lies above this package
        assessment = search.best_fit(assessment, settings, Context(batch=batch, progress=progress))
    return _warned_if_failed(assessment)


def _has_data(stock: Stock) -> bool:
    from crabstock.assessment.without_data import has_observations

    return has_observations(stock.require_model())


def _warned_if_failed(assessment: Assessment) -> Assessment:
    if assessment.fit and assessment.fit.has_failed:
        warnings.warn(assessment.fit.warnings[0], ConvergenceWarning, stacklevel=3)
    return assessment


def _stored(stock: Stock) -> Assessment:
    """Open the assessment of a stock whose numbers are already in a file."""
    folder = folder_of(stock)
    if stock.estimates:
        from crabstock.assessment.estimates import read_estimates

        path = folder / stock.estimates
        return (read_output_stock if is_output(path) else read_estimates)(path, stock)
    if "survey" in stock.tables:
        survey: Any = named("survey")  # it lies above this package
        assessment: Assessment = survey.assess(stock)
        return assessment
    if stock.model is None and stock.saved_fit is None:
        return _catches_only(stock)
    saved = load_fit(folder / stock.saved_fit if stock.saved_fit else str(stock.path))
    if stock.model is not None and stock.model != saved.stock.model:
        remedy = "Change its definition, and fit that again"
        raise InputError("a saved fit's model cannot be changed", remedy, stock.where)
    # A definition that names a saved fit takes from it whatever it does not say itself.
    whole = attrs.evolve(
        stock,
        model=saved.stock.model,
        saved_fit=None,
        advice=stock.advice or saved.stock.advice,
        units=saved.stock.units if stock.units == Units() else stock.units,
        notes=tuple(dict.fromkeys((*saved.stock.notes, *stock.notes))),
        original_run=saved.stock.original_run,
        accept={**saved.stock.accept, **stock.accept},
    )
    return attrs.evolve(saved, stock=whole)


def _catches_only(stock: Stock) -> Assessment:
    if not (stock.advice and (stock.advice.history or stock.advice.catches)):
        remedy = (
            "Give it a model, estimates, a saved_fit, a survey or, for Tier 5, an advice.history"
        )
        raise InputError("this stock has no numbers", remedy, stock.where)
    years = np.unique(
        [row.year for rows in (stock.advice.history, stock.advice.catches) for row in rows]
    )
    unknown_values = np.full(len(years), np.nan)
    return Assessment(
        stock=stock, series=TimeSeries(years=years, mmb=unknown_values, recruits=unknown_values)
    )


def _parameter_values(at: Path | str | Mapping[str, float]) -> Mapping[str, float]:
    if isinstance(at, Mapping):
        return at
    if Path(at).suffix == SUFFIX:
        fit = load_fit(at).require_fit("--at")
        return {name: estimate.value for name, estimate in fit.estimated.items()}
    table = read_table(Path(at), ["parameter", "value"])
    table.require(["parameter", "value"])
    values = {}
    for record in table.records:
        name, value = record.text("parameter"), record.number("value")
        with located(record.where):
            if name is None or value is None:
                raise InputError("parameter or value is blank", "Fill it in")
        values[name] = value
    return values
