"""Running a detector on an assessment, or on any yearly series."""

import weakref
from collections.abc import Mapping
from functools import partial
from typing import Any, cast

import attrs

from crabstock.analyses.regimes.covariates import (
    covariate_findings,
    covariates_of,
    trying_covariates,
    with_covariate_table,
)
from crabstock.analyses.regimes.result import DetectedRegimes, Detections
from crabstock.analyses.regimes.settings import RegimeSettings
from crabstock.api.analysis import Context
from crabstock.api.regimes import Detection, RegimeData
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.data_checks.wording import warnings_of
from crabstock.assessment.observations import MapJobs
from crabstock.batch import Batch
from crabstock.batch import map_jobs as map_in_batch
from crabstock.batch.keys import may_remember
from crabstock.definition.overrides import overridden
from crabstock.definition.stock import Stock, Units
from crabstock.errors import InputError, located, unknown
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.report.warnings import merged, without
from crabstock.runtime.cores import one_blas_thread
from crabstock.validation.checks import require

KIND = "regime-detector"
_USUAL_DETECTORS = ("breakpoint", "stars")
Source = Assessment | RegimeData | Mapping[int, float]

# Periods, advice and the report all ask for the same detections.
_done = weakref.WeakKeyDictionary[Assessment, dict[str, DetectedRegimes]]()


def detect_regimes(
    source: Source,
    detector: str | Method = "breakpoint",
    map_jobs: MapJobs | None = None,
    *,
    batch: Batch | None = None,
    covariate_table: Any = None,
    **options: Any,
) -> DetectedRegimes:
    """Test a stock's productivity, or any yearly series, for regime shifts.

    Parameters
    ----------
    source : Assessment, RegimeData, dict or pandas.Series
        An assessment, or values by year. NaN is a missing value.
    detector : str or Method
        `breakpoint`, `multi-breakpoint`, `stars`, a plugin, or a name in the stock's
        `[regimes.detectors]`. On an assessment, a name starts from the options given there.
    map_jobs : callable, optional
        Runs the jobs of a bootstrap in place of a `batch`. It works like `map`.
    batch : Batch, optional
        Where the jobs of a bootstrap run.
    covariate_table : str, Path or pandas.DataFrame, optional
        Environmental series by year, in place of the stock's `regimes.covariate_table`. Unless the
        detector has `covariates`, each series is tried at a lag of 0.
    **options
        Options of the detector, such as `form="beverton-holt"`, `bootstrap=999` or
        `covariates={"temperature": 2}`.

    Returns
    -------
    DetectedRegimes
        A `Detection`, with its `breaks` and `candidates`, that has `plot()` too. If a plugin
        gives a subclass of `Detection`, it keeps its class.

    Raises
    ------
    InputError
        If the detector or an option is unknown, or the series is too short for it.
    MissingInformationError
        If a stock-recruit detector lacks MMB, recruits or the lag between them.
    """
    map_jobs = map_jobs or partial(map_in_batch, batch=batch, label="Simulating")
    if not isinstance(source, Assessment):
        if not isinstance(source, RegimeData):
            source = RegimeData.of_values(source.keys(), (value for _, value in source.items()))
        method = method_named(KIND, detector, {}, options)
        if covariate_table is None:
            return _run(source, method, map_jobs, Units())
        stock = with_covariate_table(Stock(name="series"), covariate_table)
        source = attrs.evolve(source, covariates=covariates_of(stock))
        detection = _run(source, trying_covariates(method, stock), map_jobs, Units())
        slips = warnings_of(covariate_findings(stock), {})
        return attrs.evolve(detection, warnings=merged(detection.warnings, slips, stock.notes))
    stock = with_covariate_table(source.stock, covariate_table)
    method = source.dated(method_named(KIND, detector, stock.regimes.detectors, options))
    if covariate_table is not None:
        source, method = attrs.evolve(source, stock=stock), trying_covariates(method, stock)
    done, key = _done.setdefault(source, {}), repr(method)
    if key not in done or not may_remember(method):
        with located(stock.where):
            detection = _run(regime_data(source), method, map_jobs, stock.units)
        done[key] = attrs.evolve(detection, warnings=merged(detection.warnings, source.warnings))
    return done[key]


def detect_listed(assessment: Assessment, context: Context) -> Detections:
    """Run the stock's detectors. If it lists none, run the usual ones that suit its series."""
    listed, by_detector, warnings = assessment.stock.regimes.detectors, {}, []
    for name in listed or _USUAL_DETECTORS:
        context.progress(f"Testing for regime shifts: {name}")
        try:
            by_detector[name] = detect_regimes(assessment, name, batch=context.batch)
        except InputError as error:
            if listed:
                raise
            warnings.append(f"The detector {name} was not run: {error.problem}.")
        else:
            doubts = without(by_detector[name].warnings, assessment.warnings)
            warnings += [f"Regime detector {name}: {doubt}." for doubt in doubts]
    return Detections(by_detector, assessment.stock.units, merged(warnings, assessment.warnings))


def with_regime_settings(assessment: Assessment, settings: RegimeSettings) -> Assessment:
    """Replace an assessment's `[regimes]`, but not the pairing by which its table was read."""
    stated = assessment.stock.regimes
    if settings == stated:
        return assessment
    require(
        settings.paired == stated.paired and (settings.lag == stated.lag or not stated.paired),
        "how the table's rows are paired cannot be changed here",
        "Set lag and paired in a definition",
    )
    return attrs.evolve(assessment, stock=assessment.stock.with_settings(regimes=settings))


def regime_data(assessment: Assessment) -> RegimeData:
    """Give a detector's input. A table's lag is 0 by default; any other must be stated."""
    settings = assessment.stock.regimes
    is_table = not (assessment.history or assessment.fit or assessment.stock.original_run)
    lag = 0 if settings.lag is None and is_table else settings.lag
    paired_lag = (lag or 0) if settings.paired and is_table else 0
    covariates = covariates_of(assessment.stock, assessment.series)
    return RegimeData(assessment.series, lag, paired_lag, covariates=covariates)


def method_named(
    kind: str, name: str | Method, listed: Mapping[str, Method], options: Mapping[str, Any]
) -> Method:
    """Find the definition's entry of that name, or its first of that plugin, or the plugin."""
    if isinstance(name, Method):
        method = name
    elif name in listed:
        method = listed[name]
    elif listed and name not in registry().names(kind):
        raise unknown(kind, name, dict.fromkeys([*listed, *registry().names(kind)]))
    else:
        method = next((entry for entry in listed.values() if entry.name == name), Method(name))
    return attrs.evolve(method, options=overridden(method.options, options))


def _run(data: RegimeData, method: Method, map_jobs: MapJobs, units: Units) -> DetectedRegimes:
    detector = method.create(KIND, f"detector '{method.name}'")
    with one_blas_thread():  # threads slow matrices this small
        detection = detector.detect(attrs.evolve(data, map_jobs=map_jobs))
    if type(detection) is not Detection:  # a plugin's subclass may override a calculation
        return cast(DetectedRegimes, detection)
    return DetectedRegimes(**attrs.asdict(detection, recurse=False), units=units)
