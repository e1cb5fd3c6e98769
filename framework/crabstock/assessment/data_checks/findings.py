"""One doubt about the data: its kind, its stable name, and whether a definition accepts it."""

import re
from collections.abc import Mapping

import attrs

KINDS = {
    "no-data": "Add the data, or correct last_year.",
    "mortality": "M is an instantaneous rate per year. Is it a percentage, or a logarithm?",
    "missing-code": "Is it a code for a missing value? Leave a catch blank, or remove the row.",
    "outlier": "Is it in other units, or has a digit or its decimal point slipped?",
    "weight": "Is it in other units, or has a digit or its decimal point slipped?",
    "reversed": "Do the values run from the largest size to the smallest?",
    "cv": "A CV is a fraction. Is this a percentage or a standard error?",
    "cv-outlier": "Has its decimal point slipped, or is it a variance or a standard error?",
    "missing-catch": "Add the catch. State a closure with a catch of 0, or for a GMACS folder by "
    "accepting this warning.",
    "lapsed-block": 'Was a year added? Extend the block, or leave its end open, as in "2005-".',
    "carried-forward": "Put in the real values, or delete the note to confirm these.",
    "series-misfit": "Is the series in other units, or of another fleet, sex or fate?",
    "misfit": "Check the value and its CV or sample size.",
    "units": "Correct the label with --weight-unit or --set units.numbers=NAME. No number changes.",
    "lapsed-period": 'Was a year added? Extend the period, or leave its end open, as in "2005-".',
    "no-index": "Is the latest survey missing?",
    "sample-size": "Has a digit slipped, or is it the number of crab measured?",
    "effort": "Is it in other units, or has a digit or its decimal point slipped?",
    "covariate": "Is it in other units, or has a digit or its decimal point slipped?",
    "increment": "Is it the size after the molt, or has its decimal point slipped?",
    "unfished": "Is its fleet or season miscoded, or a catch missing? It is fitted as coded.",
}
"""The likely slip of each kind, from the kind that can do most harm to the advice."""


@attrs.frozen(kw_only=True)
class Finding:
    """Something in a stock's inputs that may be a slip: one of `Assessment.findings`.

    Attributes
    ----------
    kind : str
        The check that raised it, such as "outlier".
    subject : str
        The series, fleet or key that it is about.
    year : int or None
        The year that it is about.
    where : str
        The file, with its line or key.
    problem : str
        What is wrong. It holds no observed value, so a fit without its data can keep it.
    values : str
        The values in question.
    cause : str
        The likely slip, if not the usual one of its kind.
    size : float
        Orders findings of one kind. It is about the log of the factor by which a value is out.
    """

    kind: str
    subject: str = ""
    year: int | None = None
    where: str
    problem: str
    values: str = ""
    cause: str = ""
    size: float = 0.0

    @property
    def stem(self) -> str:
        """Its name without the year. It can stand as a bare key in TOML."""
        subject = re.sub(r"[^\w-]+", "_", self.subject).strip("_")
        return f"{self.kind}-{subject}" if subject else self.kind

    @property
    def name(self) -> str:
        """What a definition accepts it by. It does not depend on a line or a value."""
        return self.stem if self.year is None else f"{self.stem}-{self.year}"

    def accepted_as(self, accepted: Mapping[str, str]) -> str | None:
        """Find the key that accepts it: its name, or its stem with a span of years that holds it.

        Parameters
        ----------
        accepted : Mapping[str, str]
            A definition's `accept` table.

        Returns
        -------
        str or None
            None if it is not accepted.
        """
        if self.name in accepted:
            return self.name
        for key in accepted if self.year is not None else ():
            span = re.fullmatch(rf"{re.escape(self.stem)}-(\d{{1,4}})-(\d{{1,4}})", key)
            if span and int(span[1]) <= (self.year or 0) <= int(span[2]):
                return key
        return None


def file_and_line(origin: str) -> str:
    """Drop the folder from a row's origin, which a saved fit should not carry elsewhere."""
    return re.split(r"[/\\]", origin)[-1]


def number(value: float) -> str:
    """Write a value as it was typed, as nearly as can be known."""
    return f"{value:.10g}"


def rounded(value: float) -> str:
    """Write a value that was worked out, to four significant figures."""
    return number(float(f"{value:.4g}"))
