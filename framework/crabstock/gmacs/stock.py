"""A whole folder as a stock definition."""

import re

from crabstock.definition.model import Model
from crabstock.definition.projections import PosteriorSettings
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
from crabstock.gmacs.projections import projections
from crabstock.gmacs.recruitment import initial, recruitment
from crabstock.gmacs.tokens import Place
from crabstock.gmacs.translation import Translation


def translate(folder: Folder) -> Stock:
    t, run = Translation(folder), folder.run
    path = folder.files[0].path.parent
    _note_how_it_was_read(t)
    with located(str(run.control)):
        model, settings = _model(t), advice(t)
    return Stock(
        name=re.sub(r"[^\w.-]+", "-", path.resolve().name) or "gmacs",
        title=run.stock.replace("_", " "),
        source=f"A GMACS folder ({run.data.name}, {run.control.name}, {run.projection.name}), "
        f"read as GMACS {folder.version} would",
        notes=t.notes(),
        units=Units(
            confirmed=False,
            weight=_unit(run.weight_unit),
            numbers=_unit(run.numbers_unit),
            size="mm",
        ),
        model=model,
        advice=settings,
        posterior=PosteriorSettings(priors_on="estimate"),
        projections=projections(t, settings) if settings else {},
        path=path,
        inputs=tuple(tokens.checksum for tokens in folder.files),
    )


def _model(t: Translation) -> Model:
    catches, catch_rows = observations.catches(t)
    indices, index_rows = observations.indices(t)
    sizes, size_rows = compositions(t, list(indices))
    growth_series, increments, tags = growth.growth_data(t)
    parts = {
        "population": population.population(t),
        "seasons": population.seasons(t),
        "mortality": mortality(t),
        "molting": growth.chances(t, "molting"),
        "maturing": growth.chances(t, "maturing"),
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
        constants=t.constants,
        data=Data(
            catch=catch_rows,
            indices=index_rows,
            compositions=size_rows,
            increments=increments,
            tags=tags,
            covariates=covariates,
        ),
        **parts,  # type: ignore[arg-type]
    )


def _unit(word: str) -> str:
    return "" if word.lower() == "unknown" else word.replace("_", " ")


def _note_how_it_was_read(t: Translation) -> None:
    folder, run = t.folder, t.folder.run
    if folder.header and folder.header != str(t.version):
        t.note(
            Place(run.control, 1),
            f"Gmacsall.out is from GMACS {folder.header}, but these files were read as "
            f"{t.version} would read them, so the two may differ.",
        )
    for tokens in folder.files:
        if tokens.ragged:
            t.note(tokens.ragged[0], f"{tokens.ragged[1]}. It was read on, as GMACS would.")
    if not folder.at:
        if folder.pin and not run.use_pin.value:
            message = "this flag is 0, but the fit starts from gmacs.pin, as GMACS's would."
            t.note(run.use_pin.place, message)
        if run.use_pin.value and not folder.pin:
            message = "there is no gmacs.pin, so the fit starts from the control file's values."
            t.note(run.use_pin.place, message)
        if run.jitter.value:
            t.note(
                run.jitter.place, "starting values are not jittered; that is a separate diagnostic."
            )
        if run.function_calls.value > 0:
            message = "the fit does not stop after this many function calls; --at only evaluates."
            t.note(run.function_calls.place, message)
