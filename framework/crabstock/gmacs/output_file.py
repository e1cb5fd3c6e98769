"""Gmacsall.out, the report of a GMACS run, in each of its layouts since 2019."""

import hashlib
import itertools
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path

import attrs

from crabstock.errors import InputError
from crabstock.gmacs.output_advice import OutputAdvice, read_advice, read_derived
from crabstock.gmacs.output_parameters import OutputParameter, read_parameters, realigned
from crabstock.gmacs.output_series import OutputSeries, read_series
from crabstock.gmacs.output_text import OutputText
from crabstock.storage.files import read_file, read_start

OUTPUT_NAME = "Gmacsall.out"
_HEAD_BYTES = 20_000
# No other file of a run has this heading. gmacs.rep1 and Gmacsall.std share the first line.
_HEADING = re.compile(rb"^[#\s-]*Likelihoods[-_]by[-_]type \(raw and weighted\)", re.MULTILINE)
_VERSION = re.compile(r"GMACS (?:Ver(?:si|is)on )?(\d[\w.]*\w)", re.IGNORECASE)
_PENALTY = re.compile(r"\s*(\d\d?)\. .*:")
_SERIES_BLOCKS = {"catch": "catches", "index": "index", "size": "size composition"}


@attrs.frozen(kw_only=True)
class Output:
    """What a Gmacsall.out holds.

    Attributes
    ----------
    version
        From the first line, such as "2.20.34a" or "2.01.M.10". The outputs of 2019 to 2021 have
        none. It need not be the version whose layout the folder's inputs have.
    by_crabstock
        Whether crabstock wrote the file, in which case `version` names only its layout.
    objective
        The total, or None if it is not finite.
    likelihoods
        Weighted values: "catch", "index" and "size" by series; "recruitment", with its terms for
        the deviations, the stock-recruit curve and the sex ratio; "growth" by sex, for tags and
        molt increments together; and, only if the run has such data, "ogive" by year.
    penalties
        Weighted values. Penalty k is at index k - 1, and one that is not printed is 0.
    priors, initial_size_structure, growth_penalty
        The other three terms of the objective. The last is 0 in a version that lacks it.
    parameters
        Every row of the table of parameters, fixed ones included. From 2.20.14 the rows are in
        the order of gmacs.par and on its scale: what is a logarithm there (selectivity, F,
        recruitment, `log_vn`, added CVs) is one here. They have 8 decimals, where gmacs.par has
        12 significant digits, so a catchability of 0.0005 keeps only five. The differences:

        - A fleet with no F deviations, or no female ones, has a single 0 in gmacs.par as its
          `log_fdev[k]` or `log_fdov[k]`. Until 2.20.34 it has no row here. In 2.20.45b and
          3.00.01 it has one, named `Log_fdev_FLEET` or `Log_fdov_FLEET` without `_year_`.
          The others are named `Log_fdev_FLEET_year_Y_season_S`, so `fleets` tells which is which.
        - The numbers that start the rows skip after `Log_fdov`, and are not kept.
        - Until 2.20.25 at least, a `Log_fdov` row is printed as estimated if the males' F is.

        Earlier versions have other groups, and those of 2019 to 2022 may have only 4 decimals or
        6 significant digits.
    series
        MMB and recruits by year, with their CVs.
    advice
        GMACS's own, or None if the run did not compute it.
    advice_offset
        The number of rows by which the advice stood below its labels. None means that it was out
        of step by an unknown number, so that it was not read.
    stock_name, weight_unit, numbers_unit, fleets
        Labels, empty where the version does not print them.
    max_gradient
        The largest absolute gradient, where it is printed.
    sha256
        The checksum of the file.
    """

    version: str | None
    by_crabstock: bool
    objective: float | None
    likelihoods: Mapping[str, tuple[float, ...]]
    penalties: tuple[float, ...]
    priors: float | None
    initial_size_structure: float
    growth_penalty: float
    parameters: tuple[OutputParameter, ...]
    series: OutputSeries
    advice: OutputAdvice | None
    advice_offset: int | None
    stock_name: str
    weight_unit: str
    numbers_unit: str
    fleets: tuple[str, ...]
    max_gradient: float | None
    sha256: str


def is_output(path: Path) -> bool:
    """Whether a file is named Gmacsall.out, or starts as one does.

    Parameters
    ----------
    path
        Any path. A folder is not an output.

    Returns
    -------
    bool
        True also for an output that is damaged or unreadable, so that `read_output` can say how.
    """
    is_named = path.name.lower() == OUTPUT_NAME.lower() and os.path.isfile(path)  # noqa: PTH113
    return is_named or _HEADING.search(read_start(path, _HEAD_BYTES)) is not None


def read_output(path: Path) -> Output:
    """Read a Gmacsall.out of any version since 2019, or one that crabstock wrote.

    Parameters
    ----------
    path
        The file, under any name.

    Returns
    -------
    Output
        Its likelihoods, parameters, series and advice.

    Raises
    ------
    InputError
        If the file is not such an output, or is damaged or cut short.
    """
    content = read_file(path)
    text = OutputText(content.decode("utf-8-sig", errors="replace"), path)
    by_crabstock = "crabstock" in text.lines[0].lower()
    version = _VERSION.search(text.lines[0])
    _require_whole(text, by_crabstock, has_header=version is not None)
    table = read_derived(text)
    overflow = None if table.offset is None else [r.se or 0 for r in table.rows[: table.offset]]
    parameters = realigned(read_parameters(text), overflow)
    gradient = _term(text, "maximum gradient")
    return Output(
        version=version[1] if version else None,
        by_crabstock=by_crabstock,
        objective=_term(text, "total"),
        likelihoods=_likelihoods(text),
        penalties=_penalties(text),
        priors=_term(text, "priors"),
        initial_size_structure=_term(text, "initial size structure") or 0.0,
        growth_penalty=_term(text, "positive growth penalty") or 0.0,
        parameters=parameters,
        series=read_series(text, table, parameters),
        advice=read_advice(text, table),
        advice_offset=table.offset,
        stock_name=text.text_of("stock being assessed"),
        weight_unit=text.text_of("weight unit", "weight unit is"),
        numbers_unit=text.text_of("numbers unit", "numbers unit is"),
        fleets=_fleets(text),
        max_gradient=None if gradient is None else abs(gradient),
        sha256=hashlib.sha256(content).hexdigest(),
    )


def _require_whole(text: OutputText, by_crabstock: bool, has_header: bool) -> None:
    """Refuse a file that is cut short: the advice needs the reference points near its end."""
    if text.find("likelihoods by type (raw and weighted)", "likelihoods by type") is None:
        if has_header and len(text.lines) < 30:
            raise text.ends_early("its likelihoods")
        raise InputError(
            "this is not a GMACS output: it has no table of likelihoods by type",
            f"Name the {OUTPUT_NAME} of a run that has finished",
            f"{text.path}, line 1",
        )
    series = text.find_start("year ssb") or text.find("ssb")
    if series is None:
        raise text.ends_early("its biomass and recruitment by year")
    marks = (">eod<",) if by_crabstock else ("spr cofl", "spr cofl ret", "priordensity")
    end = text.find(*marks, after=series)
    if end is None and _ends_with_growth(text, series):
        return
    # The last of `lines` is whatever follows the last line break, so it may be half a line.
    if end is None or end + (1 if by_crabstock else 2) >= len(text.lines):
        raise text.ends_early("its reference points")


def _ends_with_growth(text: OutputText, series: int) -> bool:
    """Recognise a run of 2.01 that stopped before its last phase, at its transition matrices."""
    priors, matrices = text.find("priordensity"), text.find("size transition", after=series)
    if priors is None or matrices is None or text.lines[-1]:
        return False
    bmsy = read_derived(text).advice("bmsy")
    return bmsy is not None and bmsy.value == 0


def _term(text: OutputText, label: str) -> float | None:
    """Read the last number on the first line with this label, which is the weighted one."""
    row = text.find(label)
    values = () if row is None else text.values(row)
    return values[-1] if values and not math.isnan(values[-1]) else None


def _likelihoods(text: OutputText) -> dict[str, tuple[float, ...]]:
    def block(heading: str, label: str) -> tuple[float, ...]:
        start = text.find(heading)
        row = None if start is None else text.find(label, after=start)
        return () if row is None else text.values(row)

    weighted = {key: block(heading, "net likelihood") for key, heading in _SERIES_BLOCKS.items()}
    weighted["recruitment"] = block("recruitment penalities", "penalities")
    tags = block("tagging", "net likelihood")
    tags = tags or _weighted(text, (_term(text, "tagging data") or 0.0,), weighted)
    # Until the summary had a row for growth data, the block for growth repeated that for tags.
    is_separate = _term(text, "growth data") is not None
    increments = block("growth likelihood", "raw likelihood") if is_separate else ()
    weighted["growth"] = tuple(map(sum, itertools.zip_longest(tags, increments, fillvalue=0.0)))
    if ogives := block("mmod likelihood", "raw likelihood"):
        weighted["ogive"] = _weighted(text, ogives, weighted)
    return weighted


def _weighted(
    text: OutputText, raw: tuple[float, ...], others: Mapping[str, tuple[float, ...]]
) -> tuple[float, ...]:
    """Values whose weight is not printed make up what the other terms leave of the total."""
    terms = ("penalties", "priors", "initial size structure", "positive growth penalty")
    total = _term(text, "total")
    if total is None or not sum(raw):
        return raw
    rest = sum(map(sum, others.values())) + sum(_term(text, term) or 0.0 for term in terms)
    weight = round((total - rest) / sum(raw), 6)
    return tuple(weight * value for value in raw)


def _penalties(text: OutputText) -> tuple[float, ...]:
    start = text.find("penalties", after=text.find("total") or 0)
    weighted = {
        int(match[1]): text.values(row)[-1:]
        for row, line in (text.table(start) if start is not None else ())
        if (match := _PENALTY.match(line))
    }
    return tuple(sum(weighted.get(k, ()), 0.0) for k in range(1, max(weighted, default=0) + 1))


def _fleets(text: OutputText) -> tuple[str, ...]:
    if names := text.text_of("fleets"):
        return tuple(names.split())
    start, end = text.find("fleetname", "name read flt"), text.find("nfleet")
    if start is None or end is None:
        return ()
    lines = [line for line in text.lines[start + 1 : end] if line.strip() != "name_read_srv"]
    return tuple(" ".join(lines).replace(":", " ").split())
