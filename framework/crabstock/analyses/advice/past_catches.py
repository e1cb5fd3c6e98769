"""The catches that Tier 5 averages, whether a model estimated them or a table records them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from crabstock.api.advice import CatchKindsRule, OflPart, PastCatches
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import advice_settings, best_outlook
from crabstock.definition.rows import CatchKindRow
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array


def catch_fields(assessment: Assessment, rule: Any) -> dict[str, Any]:
    """Give the fields of the `Advice` of a stock without a model, from its recorded catches."""
    settings, parts = advice_settings(assessment), ofl_parts(assessment, rule)
    years, totals = recorded_totals(assessment)
    if not (parts or len(years)):
        raise InputError("this rule needs catches", "Give advice.history a total_catch column")
    ofl = float(sum(p.catch for p in parts) if parts else rule.ofl_from_catches(years, totals))
    return {
        "year": max(row.year for rows in (settings.history, settings.catches) for row in rows) + 1,
        "tier": getattr(rule, "tier", None),
        "ofl": ofl,
        "abc": float(rule.abc(ofl, np.nan)),
        "ofl_parts": parts,
    }


def past_catches(assessment: Assessment) -> PastCatches | None:
    """Give the model's catches by kind, or else those of `advice.catches`, if it has any."""
    if assessment.history:
        return best_outlook(assessment).past_catches
    rows = advice_settings(assessment).catches
    return _from_rows(rows) if rows else None


def ofl_parts(assessment: Assessment, rule: object) -> tuple[OflPart, ...]:
    """List the terms of the OFL; none unless both the rule and the stock have kinds of catch."""
    if isinstance(rule, CatchKindsRule) and (past := past_catches(assessment)):
        return tuple(rule.ofl_parts(past))
    return ()


def recorded_totals(assessment: Assessment) -> tuple[Array, Array]:
    """Give the years of `advice.history` that have a total catch, in order, and those catches."""
    rows = [row for row in advice_settings(assessment).history if row.total_catch is not None]
    rows.sort(key=lambda row: row.year)
    return np.array([row.year for row in rows]), np.array([row.total_catch for row in rows])


def _from_rows(rows: Sequence[CatchKindRow]) -> PastCatches:
    years = np.unique([row.year for row in rows])
    retained, bycatch = np.full(len(years), np.nan), dict[str, Array]()
    for row in rows:
        if not (row.is_retained or row.kind in bycatch):
            bycatch[row.kind] = np.full(len(years), np.nan)
        if row.catch is not None:
            catches = retained if row.is_retained else bycatch[row.kind]
            catches[np.searchsorted(years, row.year)] = row.catch * row.handling_mortality
    return PastCatches(years, retained, bycatch)
