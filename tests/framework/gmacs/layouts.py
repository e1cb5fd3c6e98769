"""A known model, written out in a later layout of GMACS.

The changes are stated here a second time, from GMACS's source, and do not follow the reader's
table of versions. The reader only labels the words of the original.
"""

import itertools
from typing import NamedTuple
from unittest import mock

from crabstock.gmacs.folder import FolderReader
from crabstock.gmacs.tokens import Tokens
from crabstock.gmacs.versions import order


class Word(NamedTuple):
    text: str
    what: str = ""
    line: int = 0


def rewritten(source, target, version, source_version="2.20.32"):
    """Write the inputs of `source`, which has 2.20.32's layout or a later one, into `target`.

    Weights by year, which only a model of one sex may have, are repeated through the projection.
    New flags are off.
    """
    names, (run, data, control, projection) = _labelled(source, source_version)

    def crosses(first):
        return order(source_version) < order(first) <= order(version)

    if crosses("2.20.33"):
        _insert(control, _last(control, "recruit sizes") + 1, "0", "shared growth")
    if crosses("2.20.34"):
        _insert(run, _first(run, "the jitter flag") + 1, "0", "jitter about the pin")
    if crosses("2.20.35a"):
        _insert(data, _first(data, "the format of the environmental"), "0")
    if crosses("2.20.35b"):
        _insert(data, _first(data, "the format of the catch") + 1, "0")
        if data[_first(data, "the format of the catch")].text == "1":
            for at in reversed(_all(data, "the effort in")):
                data.insert(at + 1, data[at]._replace(text="0"))
    if crosses("2.20.39") and _number(control, "type of weight") == 3:
        ahead = _number(projection, "last year of the projection") - _number(data, "the last year")
        end = _last(control, "the weights at size")
        row = " ".join(word.text for word in control if word.line == control[end].line)
        for _ in range(ahead):
            _insert(control, end + 1, row)
    if crosses("2.20.40"):
        _insert(projection, 1, "0")
    if version == "2.20.40":
        count = len(_all(data, "size breaks")) - 1 + 2 * _number(data, "number of fleets") + 1
        _insert(projection, _first(projection, "the most draws"), " ".join("1" * count))
    if crosses("3.00.01"):
        run, data = _restructured(run, data, control, projection)
    target.mkdir()
    for name, words in zip(names, (run, data, control, projection), strict=True):
        lines = itertools.groupby(words, key=lambda word: word.line)
        text = "".join(" ".join(word.text for word in line) + "\n" for _, line in lines)
        (target / name).write_text(text)
    return target


def _restructured(run, data, control, projection):
    head, data = (data[: (at := _first(data, "the format of the catch"))], data[at:])

    def words(source, *labels):
        return [
            Word(source[at].text, line=-number)
            for number, label in enumerate(labels, start=1 + 50 * (source is head))
            for at in _all(source, label)
        ]

    last_year = int(projection.pop(_first(projection, "the last year of the projection")).text)
    ahead = last_year - _number(head, "the last year")
    molt = control.pop(_first(control, "a terminal molt"))
    _insert(control, _last(control, "recruit sizes") + 1, molt.text)
    at = _first(control, "the flag for selectivity by sex")
    shares = _all(head, "input type of M") + _all(head, "shares of M")
    control[at:at] = [head[n]._replace(line=-head[n].line) for n in shares]
    counts = ("seasons", "sexes", "shell conditions", "maturity states", "size classes")
    return [
        *words(run, "the stock's name", "the name of the"),
        *words(head, "the first year", "the last year", *(f"number of {c}" for c in counts)),
        *words(head, "size breaks", "male classes", "number of fleets", "a fleet's name"),
        *words(head, "a season's type", "the season of"),
        *words(run, " unit", "maximum phase", "function calls", "a pin file", "verbose", "peel"),
        Word(f"{ahead} 0 none.mse"),
        *words(run, "jitter flag", "jitter about", "jitter's", "reference points", "variances"),
        Word("9999"),
    ], data


def _labelled(source, version):
    """The names of the four files, and each one's words with what the reader took them for."""
    read, original = {}, Tokens.word

    def word(tokens, what):
        text = original(tokens, what)
        read.setdefault(tokens.path, []).append(Word(text, what, tokens.place.line))
        return text

    with mock.patch.object(Tokens, "word", word):
        folder = next(FolderReader(source).fitting(version))
    paths = [folder.files.run, folder.run.data, folder.run.control, folder.run.projection]
    once = [read[path][: _first(read[path], "end-of-file") + 1] for path in paths]
    return ["gmacs.dat", *(path.name for path in paths[1:])], once


def _all(words, label):
    return [at for at, word in enumerate(words) if label in word.what]


def _first(words, label):
    return _all(words, label)[0]


def _last(words, label):
    return _all(words, label)[-1]


def _number(words, label):
    return int(words[_first(words, label)].text)


def _insert(words, at, text, what=""):
    """On a line of its own."""
    words.insert(at, Word(text, what, -1000 - len(words)))
