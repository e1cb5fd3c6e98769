"""Seeded and brief. `run.py` takes the same targets much further."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabstock
from crabstock.checking.echo import check_stock
from fuzz import targets

_PIECES = [word.encode() for word in targets.WORDS] + [b"\xff\xfe", b"\xe9", b"\x00", b"PK\x03\x04"]
_PIECES += [bytes([letter]) for letter in b"\"',;\t\r\n[]{}=.-\\ "]


@st.composite
def edited(draw, name):
    content = draw(st.sampled_from(targets.samples(name)))
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(content))), draw(st.sampled_from([0, 1, 4, 1000]))
        piece = draw(st.sampled_from(_PIECES) | st.binary(max_size=4))
        content = content[:at] + piece + content[at + cut :]
    return content


@pytest.mark.parametrize("name", ["years", "table", "toml"])
@settings(max_examples=60)
@given(data=st.data())
def test_edited_text_gives_a_result_or_a_located_error(name, data):
    targets.TARGETS[name](data.draw(edited(name)))


@pytest.mark.parametrize("name", ["workbook", "definition", "settings", "saved_fit", "gmacs"])
@settings(max_examples=20)
@given(choices=st.binary(min_size=16, max_size=16))
def test_edited_values_give_a_result_or_a_located_error(name, choices, request):
    if name == "gmacs":
        request.getfixturevalue("reference")
    targets.TARGETS[name](choices)


@pytest.mark.parametrize(("make", "folder"), targets.definitions())
def test_the_definitions_are_sound_before_they_are_edited(make, folder):
    assert check_stock(crabstock.stock_from_data(make(), folder)).sections


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("years", b"0:,62-"),
        ("toml", b"format = " + b"9" * 5000),
        ("toml", b"format = 1\nname = " + b"[" * 5000),
        ("workbook", bytes.fromhex("abc18c5c6ff81e78f4c7007bd565f148")),  # a cell in row 10^9
        ("settings", b"a=" + b"9" * 5000),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_once_failed(name, data):
    targets.TARGETS[name](data)
