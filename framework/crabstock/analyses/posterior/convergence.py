"""R-hat and the effective sample size, rank-normalised as in Vehtari et al. (2021).

BlackJAX's would need JAX, and a compilation, each time that saved draws are read.
Each function takes (chain, draw, quantity), and gives NaN for a quantity that never varies.
"""

import numpy as np

from crabstock.numerics.arrays import Array


def r_hat(draws: Array) -> Array:
    """Give the split R-hat: the larger of those for the bulk and for the folded draws."""
    halves = _halves(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    ratios = [np.divide(*_variances(_normal_scores(x))[::-1]) for x in (halves, folded)]
    return np.sqrt(np.fmax(*ratios))


def effective_size(draws: Array) -> Array:
    """Give the bulk effective sample size, from Geyer's initial monotone sequence."""
    scores = _normal_scores(_halves(draws))
    (chains, length, _), (within, overall) = scores.shape, _variances(scores)
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length, axis=1)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :length].mean(axis=0) / length
    correlation = 1 - (within - covariance) / overall
    correlation[0] = 1
    # Geyer (1992): add pairs of lags while they are positive, and keep them from rising.
    evens = correlation[: length - 2 : 2]
    pairs = evens + correlation[1 : length - 1 : 2]
    counted = np.logical_and.accumulate(pairs > 0, axis=0)
    counted[-1] = False
    next_even = np.take_along_axis(evens, counted.sum(axis=0, keepdims=True), axis=0)[0]
    time = 2 * (np.minimum.accumulate(pairs) * counted).sum(axis=0) - 1 + np.maximum(next_even, 0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))


def _halves(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Array) -> Array:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    flat = draws.reshape(-1, draws.shape[-1])
    scores = ndtri((rankdata(flat, axis=0) - 3 / 8) / (len(flat) + 1 / 4))
    return np.where(np.ptp(flat, axis=0) > 0, scores, np.nan).reshape(draws.shape)


def _variances(draws: Array) -> tuple[Array, Array]:
    """Give the variances within chains and overall. The first is never quite 0."""
    within, length = np.maximum(draws.var(axis=1, ddof=1).mean(axis=0), 1e-12), draws.shape[1]
    return within, within * (length - 1) / length + draws.mean(axis=1).var(axis=0, ddof=1)
