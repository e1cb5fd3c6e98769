"""Catches and indices."""

import math
from collections.abc import Iterable, Sequence

import attrs

from crabstock.definition.parameters import Parameter, fixed
from crabstock.definition.rows import CatchRow, IndexRow
from crabstock.definition.series import CatchSeries, IndexSeries
from crabstock.gmacs.changes import with_changes, yearly_changes
from crabstock.gmacs.frame import unique
from crabstock.gmacs.records import Index, Record
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.translation import Translation
from crabstock.gmacs.varying import Varying
from crabstock.numerics.arrays import normal_nll

OUTSIDE = "rows outside the model's years are not fitted, as in GMACS."


def series_name(t: Translation, rows: Iterable[Record], kind: str) -> str:
    """Name a series, which GMACS only numbers, by what its rows share: "Pot_retained_catch"."""
    subjects = {row.subject for row in rows}
    parts: list[str] = []
    for field in ("fleet", "fate", "sex", "maturity", "shell"):
        values = {getattr(subject, field) for subject in subjects}
        is_news = field != "sex" or len(t.frame.sexes) > 1
        if len(values) == 1 and is_news and (kind == "catch" or values != {"total"}):
            parts += values - {"all"}
    t.series_names.append(unique("_".join([*parts, kind]), t.series_names))
    return t.series_names[-1]


def catches(t: Translation) -> tuple[dict[str, CatchSeries], tuple[CatchRow, ...]]:
    """Translate the catch series and their rows. A catch of 0 is one that was not observed."""
    series, rows = {}, []
    for records, weight in zip(t.data.catches, t.control.catch_weights, strict=True):
        name, constant = series_name(t, records, "catch"), 0.0
        for record in records:
            inside = record.year in t.frame.years
            is_fitted = inside and (record.catch > 0 or record.effort)
            if not is_fitted and t.version.unfitted_catch_constants:
                constant += float(
                    normal_nll(0.0, math.sqrt(math.log1p(max(record.cv, 1e-100) ** 2)))
                )
            if not inside:
                t.note(record.place, OUTSIDE)
                continue
            season = t.frame.seasons.index(record.season)
            if (
                t.frame.season_kinds[season].value == 0
                and t.frame.season_shares[record.year][season].value
            ):
                problem = f"this catch is in season {record.season}, a pulse that has a share of M"
                raise record.place.error(
                    problem, "Make the season continuous, or give it no length"
                )
            if record.catch <= 0 and not record.effort and not t.data.f_from_effort:
                t.note(
                    record.place,
                    "GMACS takes a catch of 0 for one that was not observed, and still estimates "
                    "an F; so does crabstock. Remove the row if nothing was caught.",
                )
            rows.append(
                CatchRow(
                    series=name,
                    year=record.year,
                    season=record.season,
                    fleet=record.subject.fleet,
                    sex=t.frame.label(record.subject.sex),
                    fate=record.subject.fate,
                    measure=record.measure,
                    catch=record.catch if record.catch > 0 else None,
                    cv=record.cv,
                    effort=None if t.data.f_from_effort else record.effort or None,
                    origin=str(record.place),
                )
            )
        series[name] = CatchSeries(weight=weight, constant=constant)
    return series, tuple(rows)


def indices(t: Translation) -> tuple[dict[str, IndexSeries], tuple[IndexRow, ...]]:
    """Translate the abundance indices and their rows, with catchability and added CVs."""
    controls = t.control.indices
    records = [[row for row in t.data.indices if row.series == n] for n in range(len(controls))]
    names = [series_name(t, rows, "index") for rows in records]
    q_sources = _sources([control.catchability for control in controls])
    cv_sources = _sources([control.extra_cv for control in controls])
    # Where an index has several added CVs, each series keeps its own for the rows to name.
    by_row = any(len({row.cv_series for row in of_series}) > 1 for of_series in records)
    qs_in_use = {q_sources[number][0] for number in _series_whose_q_is_used(t)}
    cvs_in_use = {cv_sources[row.cv_series][0] for row in t.data.indices}
    q_owners: dict[Slot, str] = {}
    cv_owners: dict[Slot, str] = {}
    series, rows = {}, []
    for number, (name, control) in enumerate(zip(names, controls, strict=True)):
        if control.analytic.value:
            reason = "GMACS itself stops at it"
            raise control.analytic.place.refusal(
                "analytic catchability", reason, "Estimate q instead"
            )
        cv_series = number if by_row or not records[number] else records[number][0].cv_series
        (q_number, q), (cv_number, cv) = q_sources[number], cv_sources[cv_series]
        catchability: str | Parameter = fixed(1.0)
        extra_cv: str | Parameter = fixed(0.0)
        if q_number in qs_in_use or not q.base.estimated:
            changes = [] if q.base in q_owners else yearly_changes(t, q, "survey_q", q_number)
            catchability = q_owners.get(q.base) or with_changes(t.parameter(q.base), changes)
            q_owners.setdefault(q.base, name)
        if cv_number in cvs_in_use or not cv.base.estimated:
            extra_cv = cv_owners.get(cv.base) or _extra_cv(t, cv, cv_number)
            cv_owners.setdefault(cv.base, name)
        series[name] = IndexSeries(
            weight=control.weight,
            precision=control.precision.positive(),
            as_mature=len(t.frame.maturities) > 1 and any(row.timing for row in records[number]),
            catchability=catchability,
            extra_cv=extra_cv,
        )
        for record in records[number]:
            if not t.frame.observes(record.year, record.season):
                t.note(record.place, OUTSIDE)
                continue
            row, named = _index_row(t, record, name), record.cv_series
            if cv_sources[named][0] != cv_number:
                row = attrs.evolve(row, extra_cv=names[named])
            if t.version.q_by_row and q_sources[named][0] != q_number:
                row = attrs.evolve(row, catchability=names[named])
                t.note(
                    record.place,
                    "this row has the q that its first column names. GMACS 2.20.31a and later give "
                    "it the q of its series instead, and so another fit: to keep this one there, "
                    "give the row a series of its own.",
                )
            rows.append(row)
    return series, tuple(rows)


def _series_whose_q_is_used(t: Translation) -> set[int]:
    """List, counting from 0, the indices whose q enters the objective."""
    used = {row.cv_series if t.version.q_by_row else row.series for row in t.data.indices}
    used |= {part.catchability - 1 for part in t.control.parts if part.catchability}
    ogives = t.data.ogives.rows if t.data.ogives else []
    return used | {row[3].integer(1, t.data.index_count) - 1 for row in ogives}


def _sources(parameters: Sequence[Varying | Cell]) -> list[tuple[int, Varying]]:
    """For each index, the number of the one whose parameter it uses, and that parameter."""
    sources: list[tuple[int, Varying]] = []
    for number, parameter in enumerate(parameters, start=1):
        if isinstance(parameter, Varying):
            sources.append((number, parameter))
        elif parameter.value < number:
            sources.append(sources[int(parameter.value) - 1])
        else:
            option, reason = "a mirror of a later index", "GMACS then uses an out-of-date value"
            raise parameter.place.refusal(option, reason, "Give the parameter to the earlier index")
    return sources


def _extra_cv(t: Translation, varying: Varying, number: int) -> Parameter:
    """GMACS evaluates these priors at 0 rather than at the parameter, so they are constants."""
    unmirrored = sum(isinstance(control.extra_cv, Varying) for control in t.control.indices)
    for slot in (varying.base, *varying.block_slots, *varying.link_slots):
        first, second = slot.prior_numbers
        if not slot.estimated:
            continue
        if slot.prior == "uniform":
            if t.control.slots.number("log_add_cv", slot) <= unmirrored:
                if slot not in varying.link_slots:
                    continue
                first, second = (math.exp(min(bound, 700)) for bound in slot.bounds)
            if first >= second:
                raise slot.place.error("expected this uniform prior's lower number first")
            t.add_constant("priors", math.log(second - first))
        else:
            t.note(slot.place, "GMACS's prior on an added CV has no effect on it; nor has it here.")
            if slot.prior == "normal" and second > 0:
                t.add_constant("priors", float(normal_nll(first, max(second, 1e-50))))
        slot.prior = None
    changes = yearly_changes(t, varying, "log_add_cv", number)
    return with_changes(t.parameter(varying.base), changes, logged=True)


def _index_row(t: Translation, record: Index, name: str) -> IndexRow:
    frame, subject, place = t.frame, record.subject, record.place
    if subject.maturity == "immature" and len(frame.maturities) == 1:
        raise place.error("this index is of immature crab, but the model has one maturity state")
    if subject.sex == "all" and not _sums_sexes_rightly(t, record):
        reason = f"GMACS {t.version} predicts it wrongly, or not at all"
        raise place.refusal("an index of undetermined sex", reason, "Give an index for each sex")
    if record.year > frame.last_year and record.timing:
        option = f"an index taken part way through a season of {record.year}"
        raise place.refusal(
            option, "the model has no mortality for that year", "Set its timing to 0"
        )
    if record.timing > 1:
        t.note(
            place, "a timing above 1 applies more than the whole season's mortality, as in GMACS."
        )
    return IndexRow(
        series=name,
        year=record.year,
        season=record.season,
        fleet=subject.fleet,
        sex=frame.label(subject.sex),
        fate=subject.fate,
        maturity=subject.maturity,
        measure=record.measure,
        index=record.index.positive(),
        cv=record.cv.positive(),
        timing=record.timing,
        origin=str(place),
    )


def _sums_sexes_rightly(t: Translation, record: Index) -> bool:
    """GMACS gives both sexes the females' gear and survival. Early versions find no crab."""
    subject, gears = record.subject, t.control.gears
    is_mature = subject.maturity == "mature" and len(t.frame.maturities) > 1
    if is_mature or not t.version.sums_sexes_in_indices:
        return False
    if len(t.frame.sexes) == 1:
        return True
    fleets = [subject.fleet]
    while gears.within[fleets[-1]].value > 0 and len(fleets) <= len(t.frame.fleets):
        fleets.append(t.frame.fleet(gears.within[fleets[-1]]))
    curves = [gears.selectivity["female", fleet] for fleet in fleets]
    curves += [gears.retention["female", subject.fleet]] * (subject.fate == "retained")
    return not record.timing and all(curve.kind == "male" for curve in curves)
