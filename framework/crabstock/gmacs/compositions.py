"""Size compositions, and how GMACS joins its input series."""

import itertools
import math

import numpy as np

from crabstock.api.model import Samples
from crabstock.definition.parameters import fixed
from crabstock.definition.rows import CompositionRow
from crabstock.definition.series import CompositionSeries
from crabstock.gmacs.control_file import PartControl
from crabstock.gmacs.effort import is_fished
from crabstock.gmacs.observations import OUTSIDE, series_name
from crabstock.gmacs.population import skips_molts
from crabstock.gmacs.records import Composition
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.translation import Translation
from crabstock.plugins.method import Method

Part = tuple[PartControl, list[Composition]]


def compositions(
    t: Translation, index_names: list[str]
) -> tuple[dict[str, CompositionSeries], tuple[CompositionRow, ...]]:
    """Translate the size compositions, with one series for each set that GMACS joins."""
    series, rows = {}, []
    for parts in _joined(t):
        name = series_name(t, [record for _, records in parts for record in records], "sizes")
        control = parts[-1][0]
        dispersion, is_joined = t.control.dispersions[control.joined], len(parts) > 1
        if control.tail is not None and t.version.composition_rows == 6:
            raise control.cells[1].place.refusal(
                f"tail compression in GMACS {t.version}",
                "it is faulty until the next version",
                "Turn it off, or use a later layout",
            )
        samples = list(zip(*(records for _, records in parts), strict=True))
        years = [sample[0].year for sample in samples]
        repeats_years = len(set(years)) < len(years)
        scaled = len({part.catchability for part, _ in parts}) > 1
        constant = 0.0
        for number, sample in enumerate(samples):
            if not _is_fitted(t, sample):
                constant += _early_constant(t, control, dispersion, sample)
                continue
            label = str(years[: number + 1].count(years[number])) if repeats_years else ""
            has_crab = any(sum(record.values) for record in sample)
            for (part, _), record in zip(parts, sample, strict=True):
                index = index_names[part.catchability - 1] if scaled and part.catchability else ""
                may_be_empty = not (part.weighted and record.sample_size) and has_crab
                rows.append(_row(t, record, name, label, index, may_be_empty))
                if part.of_catch and record.year > t.frame.last_year:
                    option = f"a composition of the catch in {record.year}"
                    reason = "that year has no F"
                    raise record.place.refusal(option, reason, "Remove the row")
        is_fitted = control.likelihood is not None
        series[name] = CompositionSeries(
            weight=control.weight * is_fitted,
            constant=constant,
            likelihood=_likelihood(t, control),
            of="catch" if control.of_catch else "start",
            sample_scale=control.sample_scale.positive(),
            tail=control.tail,
            as_mature=control.of_catch and len(t.frame.maturities) > 1,
            rescale_parts=is_joined and t.version.joined_parts == "rescaled",
            weight_parts=control.weighted or not is_joined,
            includes_f=control.of_catch and _f_matters(t, control, samples),
            log_dispersion=t.parameter(dispersion) if is_fitted else fixed(0.0),
        )
    return series, tuple(rows)


def _likelihood(t: Translation, control: PartControl) -> Method:
    name = control.likelihood or "multinomial"
    constant = {
        "dirichlet-multinomial": t.version.dirichlet_multinomial_constant,
        "offset-multinomial": t.version.offset_multinomial_constant,
    }.get(name)
    return Method(name, {"constant": constant} if constant else {})


def _f_matters(
    t: Translation, control: PartControl, samples: list[tuple[Composition, ...]]
) -> bool:
    """F cancels from a composition of one fleet, season and sex, unless it is 0."""
    if not t.version.f_in_compositions:
        return False
    matters = False
    for sample in samples:
        sources = {(row.subject.fleet, row.season, row.subject.sex) for row in sample}
        both_sexes = len(t.frame.sexes) > 1 and sample[0].subject.sex == "all"
        unfished = [row for row in sample if row.year in t.frame.years and not is_fished(t, row)]
        matters |= len(sources) > 1 or both_sexes or bool(unfished)
        for row in unfished:
            if control.likelihood == "dirichlet":
                raise row.place.refusal(
                    "a Dirichlet composition of crab that have no F in its year and season",
                    "GMACS's likelihood is then not a number",
                    "Correct its fleet or season, or remove it",
                )
    return matters


def _joined(t: Translation) -> list[list[Part]]:
    parts = zip(t.control.parts, t.data.compositions, strict=True)
    runs = [list(run) for _, run in itertools.groupby(parts, key=lambda part: part[0].joined)]
    runs.sort(key=lambda run: run[0][0].joined)
    for number, run in enumerate(runs):
        first, first_records = run[0]
        if number and first.joined == runs[number - 1][0][0].joined:
            raise first.cells[3].place.error(
                "expected joined series to lie side by side",
                "Renumber or reorder the series",
            )
        for part, records in run[1:]:
            if len(records) != len(first_records):
                problem = f"joined series have {len(first_records)} and {len(records)} rows"
                raise part.cells[3].place.error(problem, "Give each a row for the same years")
            for column in (0, 1, 2, 4) if first.tail is not None else (0, 1, 4):
                if part.cells[column].value != first.cells[column].value:
                    raise part.cells[column].unexpected("the same for series that are joined")
            for column in (5, 6):
                if part.cells[column].value != first.cells[column].value:
                    t.note(
                        part.cells[column].place,
                        "joined series take the last one's value, as in GMACS.",
                    )
    return runs


def _is_fitted(t: Translation, sample: tuple[Composition, ...]) -> bool:
    first, *others = sample
    fitted = t.frame.observes(first.year, first.season)
    for record in others:
        if record.year != first.year or t.frame.observes(record.year, record.season) != fitted:
            problem = f"expected a row for {first.year}, to join line {first.place.line}"
            raise record.place.error(problem, "Give joined series the same years in the same order")
    if not fitted:
        t.note(first.place, OUTSIDE)
    return fitted


def _early_constant(
    t: Translation, control: PartControl, dispersion: Slot, sample: tuple[Composition, ...]
) -> float:
    """GMACS scores a row from before the first year as a flat composition that it fits exactly."""
    if sample[0].year >= t.frame.first_year or control.likelihood is None:
        return 0.0
    size = sum(record.sample_size for record in sample) * control.sample_scale.positive()
    if dispersion.estimated or not 0 < size < 1e9 or not abs(dispersion.value) < 50:
        option = "this composition from before the first year"
        reason = "GMACS lets it bear on the fit"
        raise sample[0].place.refusal(option, reason, "Remove the row")
    bins = sum(len(record.values) for record in sample)
    flat = np.full((1, bins), 1 / bins)
    if control.likelihood == "offset-multinomial":
        return 0.0
    predicted = flat * bins / t.frame.classes if control.likelihood == "multinomial" else flat
    sizes, dispersions = np.array([[size]]), np.array([[math.exp(dispersion.value)]])
    samples = Samples(flat, predicted, np.ones((1, bins)), sizes, dispersions)
    return float(_likelihood(t, control).create("composition-likelihood").nll(samples)[0])


def _row(
    t: Translation, record: Composition, name: str, sample: str, index: str, may_be_empty: bool
) -> CompositionRow:
    frame, subject, place = t.frame, record.subject, record.place
    classes = frame.classes_of[subject.sex]
    if len(record.values) != classes:
        raise place.error(
            f"expected {classes} size classes for this sex, but found {len(record.values)}"
        )
    if not (sum(record.values) or may_be_empty):
        raise place.error(
            "this composition has no crab", "Remove the row, and lower the count of rows"
        )
    if record.drops_crab:
        t.note(place, "crab beyond this sex's last size class are left out, as in GMACS.")
    by_maturity = len(frame.maturities) > 1 and subject.sex != "all"
    if subject.shell == "old" and len(frame.shells) == 1 and not by_maturity:
        raise place.error("this composition is of old shell, but the model has one shell condition")
    by_shell = (
        subject.shell != "all" and not by_maturity and len(frame.groups) > 2 * len(frame.sexes)
    )
    if by_shell and skips_molts(t) and not t.version.old_shell_molts:
        raise place.refusal(
            "a composition by shell condition, with two maturities and skipped molts,",
            f"GMACS {t.version} turns old-shell immature crab into new-shell ones",
            "Use GMACS 2.20.35 or later",
        )
    if (subject.shell if by_maturity else subject.maturity) != "all":
        code = "shell condition" if by_maturity else "maturity"
        t.note(place, f"GMACS ignores this composition's {code}, and so does crabstock.")
    return CompositionRow(
        series=name,
        year=record.year,
        season=record.season,
        fleet=subject.fleet,
        sex=frame.label(subject.sex),
        fate=subject.fate,
        maturity=subject.maturity if by_maturity else "all",
        shell=subject.shell if len(frame.shells) > 1 and not by_maturity else "all",
        sample=sample,
        catchability=index,
        sample_size=record.sample_size,
        sizes=frame.midpoints[:classes],
        values=record.values,
        origin=str(place),
    )
