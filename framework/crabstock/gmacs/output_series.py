"""Mature male biomass and recruitment by year in a Gmacsall.out, with their errors."""

import math
import re
from collections.abc import Mapping, Sequence

import attrs

from crabstock.gmacs.output_advice import Derived, DerivedTable
from crabstock.gmacs.output_parameters import OutputParameter
from crabstock.gmacs.output_text import OutputText, above_zero

_SEXES = ("male", "female")
_SEX_RATIO = re.compile(r"logit_rec_prop_est[_ ](\d+)", re.IGNORECASE)


@attrs.frozen
class Series:
    """Values by year, and the standard errors of their logarithms, which are their CVs."""

    values: tuple[float, ...]
    cvs: tuple[float | None, ...]


@attrs.frozen(kw_only=True)
class OutputSeries:
    """`recruits` are the sum of `recruits_by_sex`, in the year in which the model adds them."""

    years: tuple[int, ...]
    mmb: Series
    recruits: Series
    recruits_by_sex: Mapping[str, Series]


def read_series(
    text: OutputText, table: DerivedTable, parameters: Sequence[OutputParameter]
) -> OutputSeries:
    """Read the overall summary's series or, before 2.01.M.07, the vectors ssb and recruits.

    Parameters
    ----------
    text
        The whole output.
    table
        Its derived quantities, among which older versions list the errors by year.
    parameters
        Its parameters. The errors of the sex ratios give that of total recruitment.

    Returns
    -------
    OutputSeries
        An error is None where GMACS was not asked for it, or made no Hessian.
    """
    header = text.find_start("year ssb")
    years, mmb, by_sex = _from_vectors(text, table) if header is None else _summary(text, header)
    return OutputSeries(
        years=years,
        mmb=mmb,
        recruits=by_sex[0] if len(by_sex) == 1 else _total(years, by_sex, parameters),
        recruits_by_sex=dict(zip(_SEXES, by_sex, strict=False)),
    )


def _summary(text: OutputText, header: int) -> tuple[tuple[int, ...], Series, list[Series]]:
    names = text.lines[header].lstrip("# ").split()
    starts = [1, *(i for i, name in enumerate(names) if name.startswith("Recruit_"))]
    if len(starts) not in (2, 3):
        raise text.damaged("expected a column of recruits for each sex", header)
    rows: list[tuple[float, ...]] = []
    width = starts[-1] + 3
    for row, line in text.table(header):
        cells = text.numbers(line.split()[:width], row)
        if len(cells) < width:
            raise text.damaged(f"expected {len(names)} values, but found {len(cells)}", row)
        if not cells[0].is_integer() or (rows and cells[0] != rows[-1][0] + 1):
            wanted = f"the year {rows[-1][0] + 1:.0f}" if rows else "a year"
            raise text.damaged(f"expected {wanted}, but found {cells[0]:g}", row)
        rows.append(cells)
    if not rows:
        raise text.damaged("the summary by year has no rows", header)
    mmb, *by_sex = (
        _series([(row[i], Derived(row[i + 1], above_zero(row[i + 2]))) for row in rows])
        for i in starts
    )
    return tuple(int(row[0]) for row in rows), mmb, by_sex


def _from_vectors(
    text: OutputText, table: DerivedTable
) -> tuple[tuple[int, ...], Series, list[Series]]:
    first, mmb_row, recruits_row = (text.find(label) for label in ("syr", "ssb", "recruits"))
    if first is None or mmb_row is None or recruits_row is None:
        raise text.ends_early("its biomass and recruitment by year")
    first_year, sexes = text.vector("syr"), text.vector("nsex")
    if len(first_year) != 1 or not first_year[0].is_integer() or sexes not in ((1,), (2,)):
        raise text.damaged("expected the first year, and 1 or 2 sexes", first + 1)
    years = tuple(int(first_year[0]) + i for i in range(len(text.vector("ssb"))))
    logs = dict(zip(table.labels, table.rows, strict=True))

    def series(row: int, label: str) -> Series:
        values = text.numbers(text.line(row).split(), row)
        if len(values) != len(years) or not years:
            problem = f"expected a value for each of {len(years)} years, but found {len(values)}"
            raise text.damaged(problem, row)
        pairs = zip(years, values, strict=True)
        return _series([(value, logs.get(label.format(year))) for year, value in pairs])

    by_sex = [
        series(recruits_row + sex, f"log(rec)({sex},{{}})") for sex in range(1, int(sexes[0]) + 1)
    ]
    return years, series(mmb_row + 1, "log(ssb)({})"), by_sex


def _series(rows: Sequence[tuple[float, Derived | None]]) -> Series:
    """Keep an error only beside its value's logarithm: GMACS also prints uninitialised memory."""

    def cv(value: float, log: Derived | None) -> float | None:
        if log is None or not value > 0:
            return None
        return log.se if math.isclose(math.log(value), log.value, abs_tol=1e-3) else None

    return Series(tuple(value for value, _ in rows), tuple(cv(*row) for row in rows))


def _total(
    years: Sequence[int], by_sex: Sequence[Series], parameters: Sequence[OutputParameter]
) -> Series:
    """Give the sum of the sexes, with its CV by the delta method.

    With a share p of males, ln(males) - ln(females) is the logit of p, whose error GMACS gives.
    That fixes the covariance of the sexes, and so CV² = p CVm² + (1 - p) CVf² - p (1 - p) SE².
    """
    males, females = by_sex
    logit_errors = {
        int(match[1]): parameter.se if parameter.estimated else 0.0
        for parameter in parameters
        if (match := _SEX_RATIO.fullmatch(parameter.name))
    }
    totals = tuple(m + f for m, f in zip(males.values, females.values, strict=True))

    def cv(i: int) -> float | None:
        male, female, logit = males.cvs[i], females.cvs[i], logit_errors.get(years[i], 0.0)
        if male is None or female is None or logit is None:
            return None
        share = males.values[i] / totals[i]
        variance = share * male**2 + (1 - share) * female**2 - share * (1 - share) * logit**2
        return math.sqrt(variance) if variance > 0 else None

    return Series(totals, tuple(map(cv, range(len(years)))))
