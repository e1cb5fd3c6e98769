"""The conformance suite as an author meets it."""

import re
import sys
import types
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock import InputError
from crabstock.api import hookimpl
from crabstock.api.regimes import Average
from crabstock.plugins.kinds import KINDS
from crabstock.plugins.registry import registry
from crabstock.testing import (
    ConformanceError,
    check_plugin,
    checks_for,
    registered,
    rules_of,
    strategies,
)


@attrs.frozen
class Padded:
    """The mean, plus a number of crab."""

    extra: float = 1000.0

    def average(self, recruits):
        recruits.require_length(2, "this", "Use more years")
        return Average(recruits.values.mean() + self.extra, np.nan)


def test_one_error_names_the_class_and_each_broken_rule():
    with pytest.raises(ConformanceError) as caught:
        check_plugin("recruitment averager", Padded)
    assert caught.value.rules == ("equal-years", "units")
    assert "The averager Padded breaks the rule 'units'" in str(caught.value)
    assert rules_of("averager")["units"] in str(caught.value)
    assert len(caught.value.case.years) >= 8


def test_options_are_filled_as_from_toml_and_rules_can_be_skipped():
    check_plugin("averager", Padded, {"extra": 0})
    check_plugin("averager", Padded(), skip=["equal-years", "units"])
    with pytest.raises(InputError, match="Did you mean 'units'"):
        checks_for("averager", Padded(), skip=["unit"])
    with pytest.raises(InputError, match=r"options of Padded.*expected a number"):
        checks_for("averager", Padded, {"extra": "none"})


def test_a_plugin_cannot_pass_by_refusing_every_case():
    with pytest.raises(ConformanceError, match="refused every case: this needs at least 2 years"):
        check_plugin("averager", Padded(0), cases=strategies.recruitments(1, 1))


def test_a_class_of_another_kind_is_told_once():
    with pytest.raises(ConformanceError, match="lacks the method prepare") as caught:
        check_plugin("sampler", Padded, examples=1)
    assert caught.value.rules == ("protocol",)


def test_an_option_may_be_a_table():
    ph = [{"year": year, "ph": 8.1 - (year - 2000) / 100} for year in range(2000, 2020)]
    check_plugin("survival-effect", "acidification", {"gamma": 20, "exponent": 2, "ph": ph})


def test_a_module_is_registered_only_within_the_block(monkeypatch):
    module = types.ModuleType("padding")
    module.crabstock_register = hookimpl(lambda register: register("averager", "padded", Padded))
    monkeypatch.setitem(sys.modules, "padding", module)
    with registered("padding"), registered(module), registered("crabstock_plugins"):
        assert registry().find("averager", "padded") is Padded
        assert registry().problems() == []
    assert "padded" not in registry().names("averager")
    assert "standard" in registry().names("averager")


@given(strategies.samples())
def test_samples_are_proportions_with_padding_and_empty_bins(samples):
    for shares in (samples.observed, samples.predicted):
        assert (shares * samples.used).sum(axis=-1) == pytest.approx(1)
    assert not samples.used.all()
    assert ((samples.observed == 0) & (samples.predicted > 0)).any()
    assert ((samples.predicted == 0) & (samples.used == 1)).any()


@given(st.data())
def test_parameter_values_keep_within_their_bounds(data):
    options = {"values": [{"start": 1, "bounds": [0, 1]}, {"start": 0, "bounds": [0, 1]}]}
    plugin = registry().create("selectivity", "by-size", options)
    values = data.draw(strategies.parameter_values(plugin, (4,)))["values"]
    assert values.shape == (4, 2)
    assert ((values >= [0.9, 0]) & (values <= [1, 0.001])).all()


def test_the_manual_states_every_rule_as_the_suite_does():
    page = (Path(__file__).parents[3] / "docs" / "plugins.md").read_text(encoding="utf-8")
    stated = set(re.findall(r"^\| `([a-z-]+)` \| (.*) \|$", page, re.MULTILINE))
    assert {rule for kind in KINDS for rule in rules_of(kind).items()} <= stated
