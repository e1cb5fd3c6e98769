"""Findings as a few warnings, the most serious first."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

from crabstock.assessment.data_checks.findings import KINDS, Finding
from crabstock.definition.years import Years

_ROWS_SHOWN = 3
_GROUPS_SHOWN = 3


def warnings_of(findings: Iterable[Finding], accepted: Mapping[str, str]) -> tuple[str, ...]:
    """Write one warning for each kind of slip in each series.

    Parameters
    ----------
    findings
        In any order.
    accepted
        The definition's `accept` table. What it names is left out.

    Returns
    -------
    tuple of str
        If a kind has more than four series, those after the third share one warning.
    """
    left = ranked(finding for finding in findings if finding.accepted_as(accepted) is None)
    warnings: list[str] = []
    for _, of_kind in itertools.groupby(left, lambda finding: finding.kind):
        by_stem: dict[str, list[Finding]] = {}
        for finding in of_kind:
            by_stem.setdefault(finding.stem, []).append(finding)
        groups = list(by_stem.values())
        shown = len(groups) if len(groups) <= _GROUPS_SHOWN + 1 else _GROUPS_SHOWN
        warnings += map(_warning, groups[:shown])
        if rest := groups[shown:]:
            listed = "; ".join(f"{group[0].where} [{_name(group)}]" for group in rest)
            warnings.append(f"{len(rest)} more of that kind, each less far out: {listed}.")
    return tuple(warnings)


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """Sort findings by kind, and within a kind from the furthest out."""
    rank = {kind: place for place, kind in enumerate(KINDS)}
    return sorted(findings, key=lambda f: (rank.get(f.kind, len(rank)), f.kind, -f.size))


def statement(finding: Finding) -> str:
    """Say what is wrong, with the values if they are known."""
    return finding.problem + f" ({finding.values})" * bool(finding.values)


def _warning(group: Sequence[Finding]) -> str:
    first, *others = group
    text = f"{first.where}: {statement(first)}."
    if others:
        listed = [_briefly(other, first) for other in others[: _ROWS_SHOWN - 1]]
        if rest := others[_ROWS_SHOWN - 1 :]:
            years = Years.of(other.year for other in rest if other.year is not None)
            listed.append(f"and {len(rest)} more" + f", in {years}" * bool(years.spans))
        text += f" Likewise {'; '.join(listed)}."
    return " ".join(filter(None, [text, first.cause or KINDS.get(first.kind), f"[{_name(group)}]"]))


def _briefly(finding: Finding, first: Finding) -> str:
    where = finding.where.removeprefix(first.where.rpartition(", ")[0] + ", ")
    where = "" if finding.where == first.where else where
    about = ": ".join(filter(None, [where, finding.values]))
    return about if finding.year is None else str(finding.year) + f" ({about})" * bool(about)


def _name(group: Sequence[Finding]) -> str:
    years = sorted({finding.year for finding in group if finding.year is not None})
    return f"{group[0].stem}-{years[0]}-{years[-1]}" if len(years) > 1 else group[0].name
