"""Checks of a fitted model, most of them by refitting it many times."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from crabstock.analyses.diagnostics import settings as settings
from crabstock.analyses.diagnostics.drop.dropping import drop
from crabstock.analyses.diagnostics.jitter.jittering import jitter
from crabstock.analyses.diagnostics.profile.profiling import profile
from crabstock.analyses.diagnostics.residuals.runs_tests import residuals
from crabstock.analyses.diagnostics.retro.retrospective import retro
from crabstock.analyses.diagnostics.reweight.reweighting import reweight
from crabstock.analyses.diagnostics.selftest.self_testing import selftest
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.definition.stock import Stock
from crabstock.errors import located, unknown
from crabstock.validation.structuring import structure, unstructure


class Diagnostic(NamedTuple):
    settings: type
    run: Callable[[Assessment, Any, Batch | None], Any]


DIAGNOSTICS = {
    "retro": Diagnostic(settings.RetroSettings, retro),
    "jitter": Diagnostic(settings.JitterSettings, jitter),
    "profile": Diagnostic(settings.ProfileSettings, profile),
    "residuals": Diagnostic(settings.ResidualSettings, residuals),
    "reweight": Diagnostic(settings.ReweightSettings, reweight),
    "drop": Diagnostic(settings.DropSettings, drop),
    "selftest": Diagnostic(settings.SelftestSettings, selftest),
}


def diagnose(assessment: Assessment, name: str, batch: Batch | None = None, **options: Any) -> Any:
    """Run one diagnostic. `options` override those that the stock's definition gives it.

    Beside its own tables, every result has `summary()`, `warnings` (its own, and then those of the
    fit), and `failures`: the refits that failed and are left out.
    """
    return run_diagnostic(assessment, name, settings_for(assessment.stock, name, options), batch)


def run_diagnostic(assessment: Assessment, name: str, own: object, batch: Batch | None) -> Any:
    with located(assessment.stock.where):
        return DIAGNOSTICS[name].run(assessment, own, batch)


def settings_for(stock: Stock, name: str, options: Mapping[str, Any]) -> object:
    if name not in DIAGNOSTICS:
        raise unknown("diagnostic", name, DIAGNOSTICS)
    listed = stock.diagnostics.listed() if stock.diagnostics else []
    entries = [unstructure(own) for kind, own in listed if kind == name]
    if name == "profile":
        entries = [own for own in entries if options.get("parameter") in (None, own["parameter"])]
    base = entries[0] if entries else {}
    if {"values", "range"} & set(options):
        base = {key: value for key, value in base.items() if key not in ("values", "range")}
    return structure({**base, **options}, DIAGNOSTICS[name].settings, f"diagnostic '{name}'")
