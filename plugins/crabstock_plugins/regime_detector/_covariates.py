"""Models with environmental covariates, and their ranking against the breaks."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import attrs

from crabstock.api import limits, unknown
from crabstock.api.regimes import Candidate, Covariate, Effect, require, with_weights

Combinations = Sequence[Sequence[str]]


def check_combinations(covariates: Mapping[str, Covariate], combinations: Combinations) -> None:
    """Refuse a combination that is no new model, and more models than the limit."""
    for names in combinations:
        for name in names:
            if name not in covariates:
                error = unknown("covariate in combinations", name, covariates)
                error.remedy = f"List it in covariates with its lag, as in covariates.{name} = 0"
                raise error
        require(
            len(set(names)) == len(names) > 1,
            f"the combination [{', '.join(names)}] needs two or more different covariates",
            'Write it as in combinations = [["temperature", "cod"]]; each is tried alone anyway',
        )
    require(
        len(set(map(frozenset, combinations))) == len(combinations),
        "a combination is repeated",
        "List each once",
    )
    listed = [*([name] for name in covariates), *combinations]
    count = sum(math.prod(len(covariates[name].lag) for name in names) for names in listed)
    limits.COVARIATE_MODELS.check(count)


def covariate_models(
    effects: Mapping[str, Sequence[Effect]], combinations: Combinations
) -> Iterator[tuple[tuple[Effect, ...], int]]:
    """Give each model's effects, with the number of lags at which its covariates are tried."""
    for names in [*([name] for name in effects), *combinations]:
        at_each_lag = list(itertools.product(*(effects[name] for name in names)))
        yield from ((model, len(at_each_lag)) for model in at_each_lag)


def rank_together(
    candidates: Sequence[Candidate], with_covariates: Sequence[Candidate]
) -> tuple[Candidate, ...]:
    """Rank no effect, the breaks and the covariates, best first. A break set aside stays so."""
    none, *breaks = candidates
    models = [none, *with_covariates, *(attrs.evolve(c, tried=len(breaks)) for c in breaks)]
    scores = [math.inf if math.isinf(c.odds) else c.aicc + c.search_penalty for c in models]
    return tuple(sorted(with_weights(models, scores), key=lambda model: model.odds))


def ranking_warnings(ranking: Sequence[Candidate]) -> list[str]:
    """Warn if the best model is no break, though the breaks together have most of the weight."""
    weight = sum(model.weight for model in ranking if model.breaks)
    if weight <= 0.5 or ranking[0].breaks:
        return []
    return [f"no one break year is best, but together the breaks have {weight:.0%} of the weight"]
