"""Gmacsall.out as named blocks of words, and where two such files differ."""

import math
import re

_TITLE = re.compile(r"(.*): *(dataframe|matrix|vector|list)")


def blocks_of(path):
    """Each block's lines, as lists of words, from "Stock being assessed" on.

    Comments count as lines and blank lines do not, as for gmacsr, which finds its way by counting.
    """
    lines = [line.strip() for line in path.read_text("latin-1").splitlines() if line.strip()]
    while lines[-1].startswith("#--Warning: "):  # ours, after the end of the last block
        lines.pop()
    blocks, name = {"head": []}, "head"
    assert lines[6].startswith("Stock being assessed:")
    for line in lines[6:]:
        if match := _TITLE.fullmatch(line):
            name = match[1].lstrip("-")
            assert name not in blocks
            blocks[name] = []
        else:
            blocks[name].append(line.replace(" (ln-scale offset to males!)", "").split())
    return blocks


def differences(ours, theirs):
    """(block, column, our word, GMACS's word, GMACS's line) wherever the two disagree."""
    assert list(ours) == list(theirs)
    for name in theirs:
        assert len(ours[name]) == len(theirs[name]), name
        for our_line, their_line in zip(ours[name], theirs[name], strict=True):
            assert len(our_line) == len(their_line), (name, our_line, their_line)
            for column, (our, their) in enumerate(zip(our_line, their_line, strict=True)):
                if not agree(our, their):
                    yield name, column, our, their, their_line


def agree(our, their, rel=2e-5):
    """To the digits that GMACS prints, or to `rel`, which the delta method's steps limit."""
    if our == their:
        return True
    try:
        a, b = float(our), float(their)
    except ValueError:
        return False
    digits, _, exponent = their.partition("e")
    decimals = len(digits.partition(".")[2]) or 8
    printed = 10.0 ** (int(exponent or 0) - decimals)
    return math.isclose(a, b, rel_tol=rel, abs_tol=max(0.51 * printed, 2e-8))
