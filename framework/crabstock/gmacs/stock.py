"""A whole folder as a stock definition."""

import re

from crabstock.definition.model import Model
from crabstock.definition.rows import CovariateRow
from crabstock.definition.series import Data
from crabstock.definition.stock import Stock, Units
from crabstock.errors import located
from crabstock.gmacs import growth, observations, population
from crabstock.gmacs.advice import advice
from crabstock.gmacs.compositions import compositions
from crabstock.gmacs.fleets import fleet
from crabstock.gmacs.folder import Folder
from crabstock.gmacs.mortality import mortality
from crabstock.gmacs.ogives import ogives
from crabstock.gmacs.projections import projections
from crabstock.gmacs.recruitment import initial, recruitment
from crabstock.gmacs.tokens import Place, unit_label
from crabstock.gmacs.translation import Translation
from crabstock.gmacs.versions import UNCHECKED, named


def translate(folder: Folder) -> Stock:
    """Turn a folder into a Stock, with a note wherever GMACS does something unexpected."""
    t, run = Translation(folder), folder.run
    path = folder.files.folder
    _note_how_it_was_read(t)
    with located(str(run.control)):
        model, settings = _model(t), advice(t)
    planned = projections(t, settings) if settings else {}
    return Stock(
        name=re.sub(r"[^\w.-]+", "-", path.resolve().name) or "gmacs",
        title=run.stock.replace("_", " "),
        source=f"A GMACS folder ({run.data.name}, {run.control.name}, {run.projection.name}), "
        f"read as GMACS {folder.version} would",
        notes=t.notes(),
        units=Units(
            confirmed=False,
            weight=unit_label(run.weight_unit),
            numbers=unit_label(run.numbers_unit),
            size="mm",
        ),
        model=model,
        advice=settings,
        tables={"posterior": {"priors_on": "estimate"}, "projections": planned},
        path=folder.files.path,
        inputs=folder.inputs,
    )


def _model(t: Translation) -> Model:
    catches, catch_rows = observations.catches(t)
    indices, index_rows = observations.indices(t)
    sizes, size_rows = compositions(t, list(indices))
    ogive_series, ogive_rows = ogives(t, list(indices))
    growth_series, increments, tags = growth.growth_data(t)
    parts = {
        "population": population.population(t),
        "seasons": population.seasons(t),
        "mortality": mortality(t),
        "molting": growth.probabilities(t, "molting"),
        "maturing": growth.probabilities(t, "maturing"),
        "growth": growth.growth(t),
        "recruitment": recruitment(t),
        "initial": initial(t),
        "fleets": {name: fleet(t, name) for name in t.frame.fleets},
    }
    t.settle_unused()
    covariates = tuple(
        CovariateRow(covariate=name, year=year, value=value, origin=str(t.folder.run.data))
        for name, values in t.covariates.items()
        for year, value in values.items()
    )
    return Model(
        first_year=t.frame.first_year,
        last_year=t.frame.last_year,
        catches=catches,
        indices=indices,
        compositions=sizes,
        growth_data=growth_series,
        ogive_data=ogive_series,
        constants=t.constants,
        data=Data(
            catch=catch_rows,
            indices=index_rows,
            compositions=size_rows,
            increments=increments,
            tags=tags,
            covariates=covariates,
            ogives=ogive_rows,
        ),
        **parts,  # type: ignore[arg-type]
    )


def _note_how_it_was_read(t: Translation) -> None:
    folder, run = t.folder, t.folder.run
    if t.version in map(named, UNCHECKED):
        t.note(
            Place(folder.files.run or run.control, 1),
            f"the layout of GMACS {t.version} is read from its source alone, and has not been "
            "checked against a run of that version. Compare these results with GMACS's.",
        )
    if folder.files.run is None:
        t.note_on_folder(
            Place(run.control, 1),
            f"there is no gmacs.dat, so this file was taken to go with {run.data.name} and "
            f"{run.projection.name}, with no peel, every phase estimated, and unknown units.",
        )
    elif folder.files.assumed:
        t.note_on_folder(
            Place(folder.files.run, 1),
            f"the files that this names are not here, so {run.data.name}, {run.control.name} and "
            f"{run.projection.name} were taken for them.",
        )
    recruits = next(iter(t.control.settings.recruit_deviations.values()))
    if not recruits.estimated:
        count = sum(slot.estimated for slot in t.control.slots)
        t.note(
            recruits.place,
            f"recruitment deviations are fixed, and {count} parameters in all are estimated. "
            "Standard errors leave out what is fixed, and so are too small.",
        )
    if run.mse and run.mse.value:
        t.note_on_folder(
            run.mse.place, "GMACS's closed-loop simulation (MSE) is not supported, and not run."
        )
    for place, problem in folder.ragged:
        t.note(place, f"{problem}. It was read on, as GMACS would.")
    if not folder.at:
        _note_starts(t)
        if run.jitter.value:
            t.note_on_folder(
                run.jitter.place, "starting values are not jittered; that is a separate diagnostic."
            )
        if run.function_calls.value > 0:
            message = "the fit does not stop after this many function calls; --at only evaluates."
            t.note_on_folder(run.function_calls.place, message)


def _note_starts(t: Translation) -> None:
    folder, flag = t.folder, t.folder.run.use_pin
    if stale := folder.stale_pin:
        t.note_on_folder(
            flag.place,
            f"gmacs.pin is not of this model ({stale.where}: {stale.problem}), so the fit starts "
            "from the control file's values. GMACS would misread it: delete it.",
        )
    elif folder.starts and folder.starts != folder.files.pin:
        t.note_on_folder(
            flag.place,
            f"the fit starts from {folder.starts.name}, as GMACS's would with -pin, because that "
            "file sets fixed parameters to other values than the control file does. Move it away "
            "to use the control file's.",
        )
    elif folder.starts and not flag.value and folder.files.run:
        t.note_on_folder(
            flag.place, "this flag is 0, but the fit starts from gmacs.pin, as GMACS's would."
        )
    elif flag.value and not folder.starts:
        message = "there is no gmacs.pin, so the fit starts from the control file's values."
        t.note_on_folder(flag.place, message)
