"""The classes of crab, and their year."""

from typing import Any

from crabstock.definition.curves import Curve, everywhere
from crabstock.definition.parameters import fixed
from crabstock.definition.population import Population, Seasons
from crabstock.definition.rows import Maturity, SeasonRow, Sex, SizeRow
from crabstock.gmacs.frame import OneSex
from crabstock.gmacs.tokens import Cell
from crabstock.gmacs.translation import Translation


def population(t: Translation) -> Population:
    """Translate the classes of crab, with their weight, maturity and legal size."""
    frame, sizes, settings = t.frame, t.control.sizes, t.control.settings
    has_maturity, has_shell = len(frame.maturities) > 1, len(frame.shells) > 1
    molt, has_both = settings.terminal_molt.value, has_maturity and has_shell
    if has_both and not molt and not t.version.sound_shell_dynamics:
        raise settings.terminal_molt.place.refusal(
            "shell condition with maturity but no terminal molt",
            f"GMACS {t.version} then adds each year's recruits twice",
            "Use one shell condition, or a terminal molt",
        )

    def by_sex(rows: dict[OneSex, list[Cell]]) -> tuple[Curve, ...]:
        return tuple(
            Curve(sex=frame.label(sex), known=tuple(cell.within(0, 1) for cell in row))
            for sex, row in rows.items()
        )

    return Population(
        size_breaks=frame.breaks,
        sexes=frame.sexes,
        track_maturity=has_maturity,
        track_shell=has_shell,
        terminal_molt=bool(molt),
        matures_by_premolt_size=molt == 2,
        old_shell_molts=bool(molt) and has_both and t.version.old_shell_molts and skips_molts(t),
        largest_size={
            sex: frame.midpoints[frame.classes_of[sex] - 1]
            for sex in frame.sexes
            if frame.classes_of[sex] < frame.classes
        },
        weight=_weights(t),
        mature=by_sex(sizes.mature)
        if sizes.functional_maturity or not has_maturity
        else everywhere(1.0),
        legal=by_sex(sizes.legal),
        **_sex_weights(t),
    )


def skips_molts(t: Translation) -> bool:
    """Say whether the molting probability of either sex may be below 1."""
    return any(process.kind != "constant" for process in t.control.processes["molting"].values())


def _sex_weights(t: Translation) -> dict[str, Any]:
    cell = t.control.settings.male_weight
    if cell.value >= 0:
        return {"male_weight": cell.value}
    if len(t.frame.sexes) == 1:
        option, reason = "a negative lambda with one sex", "GMACS's biomass is then negative"
        raise cell.place.refusal(option, reason, "Use 1")
    t.note(
        cell.place,
        "a negative lambda asks for both sexes to count fully in mature biomass, and crabstock "
        "counts them so. GMACS does so only in its stock-recruit routine: its biomass and advice "
        f"weight males by {cell.value:g} and females by {1 - cell.value:g}, and so differ. "
        f"--set population.male_weight={cell.value:g} --set population.female_weight="
        f"{1 - cell.value:g} gives GMACS's.",
    )
    return {"male_weight": 1.0, "female_weight": 1.0}


def _weights(t: Translation) -> tuple[Curve, ...]:
    frame, sizes = t.frame, t.control.sizes
    if (
        sizes.weight_kind == "years"
        and len(sizes.weights) > 1
        and frame.last_year < frame.final_year
        and not t.version.blocks_reach_projections
    ):
        raise t.folder.run.peel.place.refusal(
            "a peel of a model with weights by year and sex or maturity",
            "GMACS then gives crab the weights of others",
            "Set the peel to 0 and use crabstock's own retrospective analysis",
        )
    curves, table = [], []
    for (gmacs_sex, maturity), rows in sizes.weights.items():
        sex = frame.label(gmacs_sex)
        if sizes.weight_kind == "power":
            options = {
                "coefficient": fixed(rows[0][0].within(0)),
                "exponent": fixed(rows[0][1].value),
            }
            curves.append(Curve(sex=sex, maturity=maturity, curve="allometric", options=options))
        elif sizes.weight_kind == "row":
            curves.append(
                Curve(sex=sex, maturity=maturity, known=tuple(c.within(0) for c in rows[0]))
            )
        else:
            table += yearly_rows(t, rows, sex, maturity)
    return tuple(curves) or (Curve(table=tuple(table)),)


def yearly_rows(
    t: Translation, rows: list[list[Cell]], sex: Sex, maturity: Maturity = "all"
) -> list[SizeRow]:
    """Label rows by size class with each year, and the one after the last."""
    return [
        SizeRow(
            year=year,
            sex=sex,
            maturity=maturity,
            sizes=t.frame.midpoints,
            values=tuple(cell.within(0) for cell in row),
            origin=str(row[0].place),
        )
        for year, row in zip([*t.frame.years, t.frame.last_year + 1], rows, strict=False)
    ]


def seasons(t: Translation) -> Seasons:
    """Translate the seasons: their types, their shares of M, and what happens in each."""
    frame = t.frame
    for cell in frame.season_kinds:
        if cell.value == 2:
            reason = "GMACS lets no crab survive it"
            raise cell.place.refusal("a season of type 2 (exploitation rate)", reason, "Use 0 or 1")
        cell.choice(t.version.known("season", {0: "pulse", 1: "continuous", 3: "continuous"}))
    rows = {year: frame.season_shares[year] for year in frame.years}
    shares = {tuple(cell.value for cell in row) for row in rows.values()}
    table = tuple(
        SeasonRow(year=year, season=season, share=cell.value, origin=str(cell.place))
        for year, row in rows.items()
        for season, cell in zip(frame.seasons, row, strict=True)
    )
    return Seasons(
        names=frame.seasons,
        molt=frame.molt_season,
        recruitment=frame.recruitment_season,
        mmb=frame.mmb_season,
        numbers=frame.numbers_season,
        pulses=tuple(
            s for s, kind in zip(frame.seasons, frame.season_kinds, strict=True) if not kind.value
        ),
        shares=next(iter(shares)) if len(shares) == 1 else (),
        table=table if len(shares) > 1 else (),
    )
