"""A parametric bootstrap of the whole search for a break."""

from collections.abc import Sequence

import attrs
import numpy as np

from crabstock.api import Array, symmetric_root
from crabstock.api.regimes import (
    BootstrapTest,
    Candidate,
    CurveFit,
    ErrorModel,
    Observations,
    RegimeData,
    StockRecruitForm,
    best_break_gain,
    curve_for,
    require,
    restricted_sigma_rho,
)

_REPLICATES_IN_A_JOB = 25


@attrs.frozen(eq=False)
class NullModel:
    """The curve with no break, and its process error by REML.

    With the maximum-likelihood errors, which are too small, the test would reject too often. A
    replicate depends only on the seed and its number.
    """

    form: StockRecruitForm
    observations: Observations
    errors: ErrorModel
    splits: Sequence[int]
    fit: CurveFit
    seed: int
    mmb_error: bool
    sigma_rho: Array = attrs.field(init=False)

    @sigma_rho.default
    def _restricted_errors(self) -> Array:
        curve = curve_for(self.form, self.observations)
        return restricted_sigma_rho(curve, self.observations.values, self.errors, self.fit)

    def statistics(self, replicates: range) -> list[float]:
        """Search each simulated series, and give twice its best break's log-likelihood ratio."""
        from threadpoolctl import threadpool_limits

        with threadpool_limits(1):  # threads slow matrices this small
            return [
                2 * best_break_gain(curve_for(self.form, s), s.values, self.errors, self.splits)
                for s in self.simulate(replicates)
            ]

    def simulate(self, replicates: range) -> list[Observations]:
        """Draw series. With `mmb_error`, each observes the estimated MMB with a fresh error."""
        data, n = self.observations, len(self.observations.years)
        curve = curve_for(self.form, data)
        expected = curve.function(curve.x, self.fit.values())
        covariance = self._observation_covariance()
        covariance[:n, :n] += self.errors.process_covariance(*self.sigma_rho)
        root = symmetric_root(covariance)
        series = []
        for replicate in replicates:
            noise = root @ np.random.default_rng([self.seed, replicate]).standard_normal(len(root))
            mmb = data.mmb * np.exp(noise[n:]) if self.mmb_error else data.mmb
            series.append(attrs.evolve(data, values=expected + noise[:n], mmb=mmb))
        return series

    def _observation_covariance(self) -> Array:
        joint, n = self.observations.joint_covariance, len(self.observations.years)
        known = self.errors.observation
        if not self.mmb_error:
            return np.zeros((n, n)) if known is None else known.copy()
        of_mmb = np.zeros((n, n)) if joint is None else joint[n:, n:]
        require(
            np.isfinite(of_mmb).all() and of_mmb.any(),
            "mmb_error needs the CV of MMB in every brood year",
            "Give mmb_cv, or leave mmb_error out",
        )
        return np.kron([[1, -1], [-1, 1]], of_mmb) if known is None else np.array(joint)


def bootstrap_test(
    null: NullModel, candidates: Sequence[Candidate], replicates: int, data: RegimeData
) -> BootstrapTest:
    """Test `candidates`, which start with no break. The p-value counts the observed series too.

    Simulated series have no break set aside, so setting one aside makes the test conservative.
    """
    starts = range(0, replicates, _REPLICATES_IN_A_JOB)
    jobs = [range(start, min(start + _REPLICATES_IN_A_JOB, replicates)) for start in starts]
    simulated = np.concatenate(list(data.map_jobs(null.statistics, jobs)))
    none, *breaks = candidates
    kept = [candidate.nll for candidate in breaks if np.isfinite(candidate.odds)]
    statistic = 2 * (none.nll - min(kept, default=none.nll))
    penalty = (breaks[0].aicc - 2 * breaks[0].nll) - (none.aicc - 2 * none.nll)
    p_value = (1 + int(np.sum(simulated >= statistic - 1e-9))) / (1 + replicates)
    return BootstrapTest(
        p_value=p_value,
        standard_error=float(np.sqrt(p_value * (1 - p_value) / replicates)),
        statistic=statistic,
        false_break_rate=float(np.mean(simulated > penalty)),
        replicates=replicates,
        seed=null.seed,
        mmb_error=null.mmb_error,
        simulated=tuple(simulated.tolist()),
    )
