"""What the core may learn of a harvest rule, beyond its limits. See `api.advice.HarvestRule`."""

import math
from typing import TYPE_CHECKING

import numpy as np

from crabstock.definition.years import Years
from crabstock.errors import InputError

if TYPE_CHECKING:
    from crabstock.api.advice import HarvestRule

_TRIAL_OFLS = (1e-3, 1.0, 1e3, 1e6)
_TRIAL_CVS = (0.0, *np.geomspace(1e-3, 100, 26).tolist())


def abc_depends_on_cv(rule: "HarvestRule") -> bool:
    """Say whether a rule's ABC, at any of a wide range of CVs, differs from that for an unknown CV.

    The OFL's CV is costly, so it is worked out only when it is reported or has an effect.
    """
    ofls = np.array(_TRIAL_OFLS)
    try:
        with np.errstate(all="ignore"):
            unknown, *known = (rule.abc(ofls.copy(), cv) for cv in (math.nan, *_TRIAL_CVS))
    except (InputError, ArithmeticError, TypeError, ValueError):
        return True
    return not all(np.array_equal(abc, unknown) for abc in known)


def bmsy_period(rule: "HarvestRule") -> Years | None:
    """Give the rule's option `years`, unless it has none or means something else by it."""
    years = getattr(rule, "years", None)
    return years if isinstance(years, Years) else None


def has_given_bmsy(rule: "HarvestRule") -> bool:
    """Say whether the rule's option `bmsy` holds a number, in place of an estimate."""
    bmsy = getattr(rule, "bmsy", None)
    return isinstance(bmsy, int | float) and not isinstance(bmsy, bool)


def proxy_name(rule: object) -> str:
    """Give the rule's name for its Fmsy, such as "F35%"; blank if it has none."""
    name = getattr(rule, "proxy_name", "")
    return name if isinstance(name, str) else ""


def closure_threshold(rule: object) -> float:
    """Give the rule's option `beta`, the status at which it closes the fishery; 0 without one."""
    beta = getattr(rule, "beta", None)
    return float(beta) if isinstance(beta, int | float) and 0 < beta < 1 else 0.0
