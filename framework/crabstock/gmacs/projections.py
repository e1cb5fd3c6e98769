"""The projection that a folder's .prj file describes."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from crabstock.definition.advice import AdviceSettings
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import located
from crabstock.gmacs.projection_file import Projection
from crabstock.gmacs.tokens import Place
from crabstock.gmacs.translation import Translation
from crabstock.plugins.method import Method
from crabstock.validation.structuring import structure

# GMACS picks its state rule by the name in gmacs.dat, and sets no TAC under any other name.
_STATE_RULES = {"St_Matthew_Island_blue_king_crab": "alaska-smbkc"}
_STATE_YEARS = Years.between(1982, 2012)
_RANDOM_RESIDUAL = -998
_LEAST_RUNS = 400


def projections(t: Translation, advice: AdviceSettings) -> Mapping[str, Any]:
    """Translate one projection with a rule for each strategy, unless the file asks for none.

    It starts from the best fit, because GMACS too samples a posterior only when asked.
    """
    file = t.folder.projection.projection
    is_asked = file.levels and file.replicates and file.last_year > t.frame.final_year
    if not (is_asked and file.recruitment):
        return {}
    if changes := _future_changes(t, file):
        t.note_on_folder(
            changes[0],
            "GMACS's projection follows this change into future years, and crabstock's cannot, so "
            "it is not run. The fit and the advice are not affected.",
        )
        return {}
    with located(where := str(t.folder.run.projection)):
        planned = {"gmacs": _settings(t, file, advice)}
    # Checked here, and not by Stock, so that an error names the file.
    analysis = Stock.table_owners().get("projections")
    return structure(planned, analysis.settings, where) if analysis else {}


def _future_changes(t: Translation, file: Projection) -> list[Place]:
    """Where something is given that GMACS's projection takes year by year, and is not constant."""
    if not t.version.blocks_reach_projections:
        return []
    control = t.control
    gears = (*control.gears.selectivity.values(), *control.gears.retention.values())
    processes = [process for by_sex in control.processes.values() for process in by_sex.values()]
    parameters = {
        "M": [stage.varying for stage in control.mortality if stage.varying],
        "growth": [varying for process in processes for varying in process.parameters],
        "selectivity": [varying for gear in gears for varying in gear.parameters],
    }
    tables = {
        "M": [stage.cells[0].place for stage in control.mortality if stage.knots],
        "growth": [process.block.place for process in processes if len(process.known) > 1],
        "selectivity": [gear.cell.place for gear in gears if gear.known],
    }
    yearly = [*control.leading, *(varying for name in file.yearly for varying in parameters[name])]
    places = [varying.place for varying in yearly if varying.varies]
    return places + [place for name in file.yearly for place in tables[name]]


def _settings(t: Translation, file: Projection, advice: AdviceSettings) -> dict[str, Any]:
    first, *others = (_rule(t, file, level, len(advice.directed)) for level in file.levels)
    years = attrs.asdict(file.averages, recurse=False)
    del years["sex_ratio_years"], years["f_years"]  # GMACS projects the advice's bycatch F
    future = attrs.evolve(advice.future, **years)
    return dict(  # noqa: C408 (the keys of [projections.gmacs])
        description=f"The projection of {t.folder.run.projection.name}",
        sampler=_sampler(t, file),
        rule=first,
        compare_with=tuple(others),
        start="best-fit",
        draws=math.ceil(_LEAST_RUNS / file.replicates),
        replicates=file.replicates,
        last_year=file.last_year,
        bmsy=file.bmsy,
        bycatch=file.bycatch,
        future=None if future == advice.future else future,
    )


def _rule(t: Translation, file: Projection, level: float, fleets: int) -> Method:
    """Make a strategy's rule. A level is the F of each directed fleet, and a rule's F their sum."""
    if file.relative_levels:
        return Method("constant-f", {"f": level, "times": "recent_f"})
    if file.levels_of_fmsy:
        return Method("constant-f", {"f": level, "times": "f_msy"})
    options: dict[str, Any] = {"f": level * fleets}
    if not (file.federal_rule and level):
        return Method("constant-f", options)
    if not (file.state_rule and (state := _STATE_RULES.get(t.folder.run.stock))):
        return Method("constant-f", {**options, "capped": True})
    weights = dict(zip(("mature_weight", "legal_weight"), file.state_parameters, strict=False))
    return Method(state, {**options, **weights, "years": _within(t, _STATE_YEARS)})


def _sampler(t: Translation, file: Projection) -> Method:
    if file.recruitment == "resample":
        return Method("resample", {"years": _within(t, file.resample_years)})
    if file.recruitment == "lognormal":  # GMACS draws noise for this option, and never applies it
        steady = {"mean": file.mean_recruitment, "sigma": 0.0, "autocorrelation": 0.0}
        return Method("lognormal", {**steady, "years": str(file.averages.sex_ratio_years)})
    options = {
        "form": file.recruitment,
        "lag": file.recruitment_lag,
        "sigma": file.sigma,
        "autocorrelation": file.autocorrelation,
    }
    if file.first_residual >= _RANDOM_RESIDUAL:
        options["first_residual"] = file.first_residual
    return Method("stock-recruit", options)


def _within(t: Translation, years: Years) -> str:
    """Without the years that a peel removes, unless that leaves none."""
    kept = years.among(t.frame.years)
    return str(Years.of(kept) if kept else years)
