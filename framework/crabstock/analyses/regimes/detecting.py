"""Running a detector on an assessment, or on any yearly series."""

import weakref
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs

from crabstock.api.regimes import Detection, RegimeData
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.observations import MapJobs
from crabstock.batch import Batch
from crabstock.batch import map_jobs as map_in_batch
from crabstock.batch.keys import may_remember
from crabstock.definition.overrides import overridden
from crabstock.errors import located, unknown
from crabstock.plugins.method import Method
from crabstock.plugins.registry import registry
from crabstock.report.warnings import merged
from crabstock.runtime.cores import one_blas_thread

KIND = "regime-detector"
Source = Assessment | RegimeData | Mapping[int, float]

# Periods, advice and the report all ask for the same detections.
_done: "weakref.WeakKeyDictionary[Assessment, dict[str, Detection]]" = weakref.WeakKeyDictionary()


def detect_regimes(
    source: Source,
    detector: str | Method = "breakpoint",
    map_jobs: MapJobs | None = None,
    *,
    batch: Batch | None = None,
    **options: Any,
) -> Detection:
    """Run a detector on an assessment, or on values by year (a dict or a pandas Series).

    On an assessment, a name starts from the options in the stock's definition, and `options`
    override them. A bootstrap runs as a `batch`, or through a `map_jobs` that works like `map`.
    """
    map_jobs = map_jobs or partial(map_in_batch, batch=batch, label="Simulating")
    if not isinstance(source, Assessment):
        if not isinstance(source, RegimeData):
            source = RegimeData.of_values(source.keys(), (value for _, value in source.items()))
        return _run(source, method_named(KIND, detector, {}, options), map_jobs)
    stock = source.stock
    method = method_named(KIND, detector, stock.regimes.detectors, options)
    done, key = _done.setdefault(source, {}), repr(method)
    if key not in done or not may_remember(method):
        with located(stock.where):
            found = _run(regime_data(source), method, map_jobs)
        done[key] = attrs.evolve(found, warnings=merged(found.warnings, source.warnings))
    return done[key]


def regime_data(assessment: Assessment) -> RegimeData:
    """A table's rows are paired unless it says otherwise; any other lag must be stated."""
    settings = assessment.stock.regimes
    is_table = not (assessment.history or assessment.fit or assessment.stock.original_run)
    lag = 0 if settings.lag is None and is_table else settings.lag
    return RegimeData(assessment.series, lag, (lag or 0) if settings.paired and is_table else 0)


def method_named(
    kind: str, name: str | Method, listed: Mapping[str, Method], options: Mapping[str, Any]
) -> Method:
    """The definition's entry of that name, or its first of that plugin, or the plugin itself."""
    if isinstance(name, Method):
        method = name
    elif name in listed:
        method = listed[name]
    elif listed and name not in registry().names(kind):
        raise unknown(kind, name, dict.fromkeys([*listed, *registry().names(kind)]))
    else:
        method = next((entry for entry in listed.values() if entry.name == name), Method(name))
    return attrs.evolve(method, options=overridden(method.options, options))


def _run(data: RegimeData, method: Method, map_jobs: MapJobs) -> Detection:
    detector = method.create(KIND, f"detector '{method.name}'")
    with one_blas_thread():  # threads slow matrices this small
        detection: Detection = detector.detect(attrs.evolve(data, map_jobs=map_jobs))
    return detection
