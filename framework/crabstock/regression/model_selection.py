"""Ranking models by an information criterion (Burnham and Anderson 2004)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

if TYPE_CHECKING:
    from crabstock.api.detection import Candidate

_LARGEST_EXPONENT = 700  # exp overflows a little above this


def aicc(nll: float, parameters: int, length: int) -> float:
    """Compute Akaike's criterion with its correction for small samples.

        AICc = 2 NLL + 2k + 2k(k + 1)/(n - k - 1)

    It is that of Burnham and Anderson (2004). The crab papers print it without its 2k.

    Parameters
    ----------
    nll : float
        The negative log-likelihood at its minimum.
    parameters : int
        k, the number of estimated parameters.
    length : int
        n, the number of observations, which must exceed k + 1.

    Returns
    -------
    float
        Lower is better.
    """
    return 2 * nll + 2 * parameters * length / (length - parameters - 1)


def with_weights(
    candidates: "Sequence[Candidate]", scores: Sequence[float]
) -> "tuple[Candidate, ...]":
    """Fill in each model's evidence ratio and Akaike weight.

        odds   = exp((score - lowest score)/2)
        weight = (1/odds) / sum(1/odds)

    Parameters
    ----------
    candidates : sequence of Candidate
        The models.
    scores : sequence of float
        The AICc or BIC of each. Infinity sets a model aside, and gives it a weight of 0.

    Returns
    -------
    tuple of Candidate
        Copies in the same order, with their `odds` and `weight`.
    """
    log_odds = (np.array(scores) - min(scores)) / 2
    weights = np.exp(-log_odds) / np.exp(-log_odds).sum()
    odds = np.where(np.isinf(log_odds), np.inf, np.exp(np.minimum(log_odds, _LARGEST_EXPONENT)))
    return tuple(
        attrs.evolve(candidate, odds=float(against), weight=float(weight))
        for candidate, against, weight in zip(candidates, odds, weights, strict=True)
    )
