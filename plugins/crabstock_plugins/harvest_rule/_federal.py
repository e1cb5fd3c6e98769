"""What the federal tiers share: the sloping control rule, and the ABC."""

import math
from statistics import NormalDist

import attrs
import numpy as np
from attrs.validators import ge, gt, le, lt, optional

from crabstock.api import Array, InputError, MissingInformationError
from crabstock.api.advice import Limit, Outlook, ReferencePoints, solve


@attrs.frozen(kw_only=True)
class BufferedAbc:
    """The ABC as a fixed buffer below the OFL, or by the P* method.

        ABC = (1 - buffer) OFL
        ABC = OFL exp(z sd),  sd² = ln(1 + CV²) + extra_sd²,  z = the normal quantile of p_star

    Attributes
    ----------
    buffer : float
        The proportion by which the ABC is below the OFL.
    p_star : float, optional
        In place of the buffer, the accepted probability that the ABC exceeds the true OFL.
    extra_sd : float
        Uncertainty beyond the fit's, on the log scale. It needs `p_star`.
    """

    buffer: float = attrs.field(default=0.2, validator=[ge(0), le(1)])
    p_star: float | None = attrs.field(default=None, validator=optional([gt(0.0), le(0.5)]))
    extra_sd: float = attrs.field(default=0.0, validator=ge(0))

    def __attrs_post_init__(self) -> None:
        if self.extra_sd and self.p_star is None:
            raise InputError("extra_sd has no effect without p_star", "Give p_star, or a buffer")

    def abc(self, ofl: Array, cv: float) -> Array:
        """Apply the buffer, or `p_star`, which raises MissingInformationError if `cv` is NaN."""
        if self.p_star is None:
            return (1 - self.buffer) * ofl
        if math.isnan(cv):
            raise MissingInformationError(
                "an ABC by p_star needs the standard error of the OFL",
                "Use a fit with a positive definite Hessian, or a buffer",
            )
        sd = math.sqrt(math.log1p(cv**2) + self.extra_sd**2)
        return ofl * math.exp(NormalDist().inv_cdf(self.p_star) * sd)


@attrs.frozen(kw_only=True)
class SlopingRule(BufferedAbc):
    """The sloping control rule of Tiers 3 and 4.

    With s = MMB / Bmsy after fishing:

        F_OFL = Fmsy min(1, (s - alpha) / (1 - alpha))

    There is no directed fishing if s is at most beta without it. Just above beta, fishing on the
    slope can take s below beta; the slope still holds there, as in GMACS.

    Attributes
    ----------
    alpha : float
        The status at which the slope would reach an F of 0.
    beta : float
        The status at or below which the directed fishery closes.
    bmsy : float, optional
        Replaces the estimate of Bmsy, in the stock's unit of weight.
    """

    alpha: float = attrs.field(default=0.1, validator=[ge(0), lt(1)])
    beta: float = attrs.field(default=0.25, validator=[ge(0), lt(1)])
    bmsy: float | None = attrs.field(default=None, validator=optional(gt(0)))

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.alpha > self.beta:
            raise InputError("alpha is above beta", "Keep alpha at or below beta")

    def f_on_slope(self, status: Array, f_msy: Array) -> Array:
        """Give the F that a status allows, if the fishery is open."""
        return f_msy * np.clip((status - self.alpha) / (1 - self.alpha), 0, 1)

    def sloping_limit(self, tier: int, outlook: Outlook, reference: ReferencePoints) -> Limit:
        """Solve for F_OFL and the MMB that it leaves, each of which depends on the other."""
        unfished = outlook.mmb_left(0.0) / reference.bmsy

        def excess(f: Array) -> Array:
            status = outlook.mmb_left(f) / reference.bmsy if f.any() else unfished
            return f - self.f_on_slope(status, reference.f_msy)

        closed = unfished <= self.beta
        f = np.where(closed, 0.0, solve(excess, 0.0, reference.f_msy))
        outcome = outlook.fish(f)
        level = np.where(closed, "c", np.where(outcome.mmb > reference.bmsy, "a", "b"))
        return Limit(outcome.dead.sum(axis=-1), f, outcome, tier, level)
