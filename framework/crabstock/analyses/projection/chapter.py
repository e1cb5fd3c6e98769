"""Each projection that the definition lists, under each of its rules."""

from typing import Any

from crabstock.analyses.economics.figures import marked
from crabstock.analyses.projection import wording
from crabstock.analyses.projection.figures import batch_of, fan_figure, rebuilding_figure
from crabstock.analyses.projection.projecting import project, run_under, where_of
from crabstock.analyses.projection.rebuilding import Rebuilding, rebuilding
from crabstock.analyses.projection.results import Projection
from crabstock.analyses.run import Run
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.report.content import Block, Chapter, Heading, Table, Text
from crabstock.report.tabulating import even_table, mixed_frame

ORDER = 62


def chapter(run: Run) -> Chapter | None:
    stock, batch = run.assessment.stock, batch_of(run)
    groups, plans, warnings = [], [], []
    for name, settings in stock.projections.items():
        try:
            own = project(run.assessment, name, batch=batch)
            with located(where_of(stock, name)):
                others = [run_under(own.setup, name, rule, batch) for rule in settings.compare_with]
        except MissingInformationError as error:
            reason = InputError(error.problem, error.remedy)
            warnings.append(f"The projection {name} is left out: {reason}")
            continue
        groups.append([own, *others])
        plans.append(rebuilding(own, batch=batch))
    if not groups:
        if warnings:
            raise MissingInformationError(reason.problem, reason.remedy)
        return None
    label = max(wording.data_label(own) for own, *_ in groups)
    blocks: list[Block] = [
        Text(
            "A run is rebuilt in a year if its MMB is then above its own Bmsy. The time to rebuild "
            f"is when half of the runs are, counting {groups[0][0].years[0]} as year 1; it is 0 if "
            "they start there. Within a projection, every rule meets the same recruitment noise."
        ),
        _assumptions(groups),
        _times(groups, label),
        rebuilding_figure(groups, label),
    ]
    if any(plan.by_year for plan in plans):
        blocks.append(_plans(groups, plans, label))
    summary: dict[str, Any] = {}
    for group, plan in zip(groups, plans, strict=True):
        blocks += _details(group)
        compared = [other.summary() for other in group[1:]]
        summary[group[0].name] = group[0].summary() | plan.summary() | {"compared": compared}
        warnings += [warning for own in group for warning in own.warnings]
    return Chapter("Projections", marked(blocks, label), {"projections": summary}, tuple(warnings))


def _assumptions(groups: list[list[Projection]]) -> Table:
    rows = [
        [
            own.name,
            own.setup.world.recruitment.description,
            wording.bmsy_years(own),
            wording.bycatch_years(own),
        ]
        for own, *_ in groups
    ]
    frame = mixed_frame(["Projection", "Recruits", "Bmsy from", "Bycatch"], rows)
    return Table("projections", "What each projection assumes.", frame)


def _times(groups: list[list[Projection]], label: str) -> Table:
    rows = [
        {
            "Projection": own.name,
            "Rule": own.rule_label,
            "Years to rebuild": wording.time_or_words(own.years_to_rebuild, own),
            "Monte Carlo error": own.years_to_rebuild_se,
            "Share rebuilt at the end": own.p_rebuilt[-1],
        }
        for group in groups
        for own in group
    ]
    caption = f"The time to rebuild under each projection and rule{label}."
    frame = mixed_frame(list(rows[0]), [list(row.values()) for row in rows])
    digits = {"Years to rebuild": 1, "Monte Carlo error": 2, "Share rebuilt at the end": 2}
    return Table("rebuilding-times", caption, frame, digits)


def _plans(groups: list[list[Projection]], plans: list[Rebuilding], label: str) -> Table:
    rows = {
        own.name: wording.rebuilding_rows(own, plan)
        for (own, *_), plan in zip(groups, plans, strict=True)
        if plan.by_year
    }
    digits = {heading: decimals for heading, _, decimals in next(iter(rows.values()))}
    caption = (
        f"Federal rebuilding times{label}. Tmin has no directed fishing. Tmax is 10 years, unless "
        "Tmin is longer. The highest F is the constant directed F that leaves half of the runs "
        "rebuilt."
    )
    cells = [[name, *(value for _, value, _ in row)] for name, row in rows.items()]
    return Table("rebuilding-plan", caption, mixed_frame(["Projection", *digits], cells), digits)


def _details(group: list[Projection]) -> list[Block]:
    import pandas as pd

    first, label = group[0], wording.data_label(group[0])
    description = f"{first.settings.description.rstrip('.')}. " * bool(first.settings.description)
    blocks: list[Block] = [
        Heading(first.name),
        Text(description + wording.basis(first)),
        fan_figure(group, label),
    ]
    tables, quantiles = [], []
    for own in group:
        columns = wording.yearly_columns(own)
        name = f"projection-{own.name}-{own.settings.rule.name}"
        caption = f"{own.name}, {own.rule_label}: shares of the runs, and medians, by year{label}."
        frame = pd.DataFrame(columns)
        tables.append(even_table(name, caption, frame, wording.decimals_of(columns), folded=True))
        frame = own.quantile_table().dropna()
        frame.insert(0, "rule", own.rule_label)
        quantiles.append(frame[frame.quantity.isin(["mmb", "retained"])])
    unit = first.setup.assessment.stock.units.weight
    in_unit = f", in {unit}" * bool(unit)
    caption = f"{first.name}: quantiles of MMB and retained catch{in_unit}{label}."
    frame = pd.concat(quantiles).rename(columns=str.capitalize)
    return [*blocks, *tables, Table(f"projection-{first.name}-quantiles", caption, frame, {}, True)]
