"""A fit that can be shared when its data cannot."""

import attrs

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.data_checks.checking import model_findings
from crabstock.assessment.data_checks.wording import ranked
from crabstock.assessment.fitted import objective_of
from crabstock.definition.model import Model
from crabstock.definition.parameter_names import Occasions, fishing_occasions
from crabstock.definition.series import Data
from crabstock.definition.years import Years


def without_observations(assessment: Assessment) -> Assessment:
    """Keep the estimates and the population, but no catch, index, composition or growth data.

    Warnings about the data stay, without the values that they quote.
    """
    model = objective_of(assessment).model
    fleets = dict(model.fleets)
    for name, fleet in model.fleets.items():
        if fleet.fishing:
            everyone, females = map(_by_season, fishing_occasions(model, name))
            fishing = attrs.evolve(fleet.fishing, occasions=everyone, female_occasions=females)
            fleets[name] = attrs.evolve(fleet, fishing=fishing)
    bare = attrs.evolve(model, fleets=fleets, data=Data(covariates=model.data.covariates))
    findings = tuple(
        attrs.evolve(finding, values="", size=round(finding.size, 0))
        for finding in ranked(model_findings(assessment))
    )
    stock = attrs.evolve(assessment.stock, model=bare)
    return attrs.evolve(assessment, stock=stock, stored_findings=findings)


def has_observations(model: Model) -> bool:
    """Say whether a model has any data but covariates."""
    return model.data != Data(covariates=model.data.covariates)


def _by_season(occasions: Occasions) -> dict[str, Years]:
    seasons = dict.fromkeys(season for _, season in occasions)
    return {name: Years.of(y for y, season in occasions if season == name) for name in seasons}
