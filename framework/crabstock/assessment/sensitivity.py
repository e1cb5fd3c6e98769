"""The delta method by forward finite differences: the model is run once more for each parameter."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np

from crabstock.assessment.abundance import abundance_in
from crabstock.assessment.future import outlook_of
from crabstock.assessment.outlook import Outlook
from crabstock.definition.advice import AdviceSettings
from crabstock.estimation.fit import Fit
from crabstock.estimation.hessian import Box
from crabstock.model.history import History
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import cores

_CELLS_AT_ONCE = 600_000  # keeps a batch's arrays small enough to stay quick
_THREADS = 2
RELATIVE_STEP = 1e-6


@attrs.frozen(eq=False)
class Sensitivity:
    """Batches whose members are, in order, the best fit and then each with one parameter stepped.

    `steps` and `covariance` are over the parameters that have a variance. `log_series` has each
    member's ln(MMB) and ln(recruits), and `log_abundance` the logarithm of its `abundance_in`.
    `sizes` counts the members in each of the `outlooks`.
    """

    steps: Array
    covariance: Array
    log_series: Array
    outlooks: tuple[Outlook, ...]
    sizes: tuple[int, ...]
    log_abundance: Array = None

    @property
    def log_covariance(self) -> Array:
        """The covariance of ln(MMB) followed by ln(recruits)."""
        return self._covariance_of(self.log_series)

    @property
    def abundance_cv(self) -> Array:
        """The CVs of `abundance_in`, flattened."""
        return np.sqrt(np.diag(self._covariance_of(self.log_abundance)).clip(0))

    def covariance_of(self, quantities: Callable[[Outlook], list[Array]]) -> Array:
        """Find J V Jᵀ for some functions of the outlook, with Jacobian J and covariance V."""

        def evaluate(outlook: Outlook, size: int) -> Array:
            return np.column_stack([np.broadcast_to(x, size) for x in quantities(outlook)])

        with ThreadPoolExecutor(min(_THREADS, cores())) as pool:
            return self._covariance_of(np.vstack([*pool.map(evaluate, self.outlooks, self.sizes)]))

    def _covariance_of(self, results: Array) -> Array:
        slopes = (results[1:] - results[0]) / self.steps[:, None]
        return slopes.T @ self.covariance @ slopes


def sensitivity_of(objective: Objective, fit: Fit, advice: AdviceSettings | None) -> Sensitivity:
    """Run the model at a fit that has a covariance, and at a step in each parameter."""
    assert fit.covariance is not None
    thetas, steps, covariance = _stepped(objective, fit.theta, fit.covariance)

    def summarise(batch: Array) -> tuple[Array, Array, Outlook | None]:
        history = objective.history(batch)
        outlook = outlook_of(history, advice) if advice else None
        return _log_series(history, len(batch)), _log_abundance(history, len(batch)), outlook

    batches = list(batches_of(objective, thetas))
    with ThreadPoolExecutor(min(_THREADS, cores())) as pool:
        series, abundance, outlooks = zip(*pool.map(summarise, batches), strict=True)
    return Sensitivity(
        steps,
        covariance,
        np.vstack(series),
        tuple(outlook for outlook in outlooks if outlook),
        tuple(map(len, batches)),
        np.vstack(abundance),
    )


def log_covariance_of(
    history_at: Callable[[Array], History], objective: Objective, theta: Array, covariance: Array
) -> Array:
    """Give only the covariance of ln(MMB) and ln(recruits), for any way of running the model."""
    thetas, steps, covariance = _stepped(objective, theta, covariance)
    series = [_log_series(history_at(batch), len(batch)) for batch in batches_of(objective, thetas)]
    return Sensitivity(steps, covariance, np.vstack(series), (), ()).log_covariance


def _stepped(objective: Objective, theta: Array, covariance: Array) -> tuple[Array, Array, Array]:
    """Give theta and a step in each parameter that varies, with their steps and covariance."""
    varies = np.diag(covariance) > 0
    steps = Box(*objective.table.bounds).steps(theta, RELATIVE_STEP)
    thetas = theta + np.vstack([0 * steps, np.diag(steps)[varies]])
    return thetas, steps[varies], covariance[np.ix_(varies, varies)]


def batches_of(objective: Objective, thetas: Array) -> Iterator[Array]:
    """Give rows of `thetas` a few at a time, so that their histories take little memory."""
    size = max(_CELLS_AT_ONCE // objective.axes.cells, 1)
    return (thetas[start : start + size] for start in range(0, len(thetas), size))


def _log_abundance(history: History, size: int) -> Array:
    numbers = np.maximum(abundance_in(history), 1e-300)
    return np.log(np.broadcast_to(numbers, (size, *numbers.shape[-2:]))).reshape(size, -1)


def _log_series(history: History, size: int) -> Array:
    shape = (size, len(history.axes.years))
    both = [np.broadcast_to(series, shape) for series in (history.mmb, history.total_recruits)]
    return np.log(np.maximum(np.hstack(both), 1e-300))
