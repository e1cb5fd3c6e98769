"""F from effort, in the years when a fleet's catch was not observed."""

from crabstock.definition.fleets import UnobservedF
from crabstock.definition.years import Years
from crabstock.gmacs.frame import unique
from crabstock.gmacs.records import Catch, Record
from crabstock.gmacs.translation import Translation

_TURN_OFF = "or set the flag for F from effort to 0"


def f_from_effort(t: Translation, fleet: str) -> tuple[UnobservedF, ...]:
    """One rule for each series and season that has effort without a catch."""
    if not t.data.f_from_effort:
        return ()
    _require_one_source(t, fleet)
    rules, taken = list[UnobservedF](), set[tuple[int, str]]()
    for series in reversed(t.data.catches):  # in GMACS a later series overwrites an earlier one
        rows = [r for r in series if r.subject.fleet == fleet and r.year in t.frame.years]
        unobserved = [r for r in rows if r.catch == 0 and (r.year, r.season) not in taken]
        unobserved = [row for row in unobserved if row.effort]
        taken |= {(row.year, row.season) for row in unobserved}
        for season in dict.fromkeys(row.season for row in unobserved):
            chosen = [row for row in unobserved if row.season == season]
            rules.insert(0, _rule(t, fleet, chosen, [row for row in rows if row.scales_effort]))
    return tuple(rules)


def is_fished(t: Translation, row: Record) -> bool:
    """Whether the row's crab have an F then. The effort of one sex gives the other none."""
    at, sex = (row.year, row.season), row.subject.sex
    catches = [r for r in t.data.catch_rows(row.subject.fleet) if (r.year, r.season) == at]
    efforts = [r for r in catches if t.data.f_from_effort and r.catch == 0 and r.effort]
    if not efforts:
        return bool(catches)
    return sex == "all" or efforts[-1].subject.sex in ("all", sex)


def _rule(t: Translation, fleet: str, rows: list[Catch], averaged: list[Catch]) -> UnobservedF:
    first, estimated = rows[0], t.data.deviation_occasions(fleet)
    if not any(row.effort for row in averaged):
        raise first.place.error(
            "this row has no catch, so its series must mark years with effort to average",
            f"Put 1 in the seventh column of those years, {_TURN_OFF}",
        )
    for row in averaged:
        if [at for at in estimated if at[0] == row.year] != [(row.year, row.season)]:
            raise row.place.refusal(
                "averaging effort over a year without a catch, or with catches in two seasons,",
                "crabstock takes F per unit of effort from whole years with an estimated F",
                "Put 0 in this row's seventh column",
            )
    if {row.year for row in averaged} & {row.year for row in rows}:
        option, reason = "F from effort in a year that is also averaged", "a year has one effort"
        raise first.place.refusal(option, reason, "Put 0 in that year's seventh column")
    sex = t.frame.label(first.subject.sex)
    if sex != "all":
        t.note(first.place, f"as in GMACS, only {sex}s have an F where it comes from this effort.")
    if any(row.year in t.folder.projection.averages.f_years for row in rows):
        t.note(
            first.place,
            "the advice averages F over years in which it comes from effort. crabstock uses that "
            "F, and GMACS the fleet's mean F, so their advice differs.",
        )
    name = unique(f"{fleet} effort", list(t.covariates))
    t.covariates[name] = {row.year: row.effort for row in (*rows, *averaged)}
    return UnobservedF(
        years=Years.of(row.year for row in rows),
        season=first.season,
        reference_years=Years.of(row.year for row in averaged),
        effort=name,
        ratio="totals",
        sex=sex,
    )


def _require_one_source(t: Translation, fleet: str) -> None:
    """Each F comes either from a catch or from effort."""
    rows = t.data.catch_rows(fleet)
    estimated = set(t.data.deviation_occasions(fleet))
    of_females = set(t.data.deviation_occasions(fleet, females=True))
    from_effort = {(row.year, row.season) for row in rows if row.catch == 0 and row.effort}
    for row in rows:
        at = row.year, row.season
        if at in from_effort and (row.catch > 0 or at in estimated):
            raise row.place.refusal(
                f"F from effort in {row.year}, when {fleet} also has a catch,",
                "GMACS then estimates an F deviation that it does not use",
                f"Remove the row that has only effort, {_TURN_OFF}",
            )
        has_deviation = at in (of_females if row.subject.sex == "female" else estimated)
        if at not in from_effort and not (has_deviation and at in estimated):
            raise row.place.refusal(
                f"F from effort with neither a catch nor effort in {fleet}'s first row for "
                f"{row.year}",
                "GMACS then fishes at the fleet's mean F",
                f"Remove that row, {_TURN_OFF}",
            )
