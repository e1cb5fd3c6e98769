"""The core asks a harvest rule only for what its protocol states."""

import math
import types
from typing import ClassVar

import attrs
import numpy as np
import pytest

import crabstock
from crabstock.api import Years, hookimpl
from crabstock.assessment.harvest_rules import abc_depends_on_cv, bmsy_period
from crabstock.testing import registered
from crabstock_plugins.harvest_rule.tier4 import Tier4
from support.projection_tools import quickly


@attrs.frozen(kw_only=True)
class CautiousAbc:
    """Tier 4, with a buffer that grows once the OFL's CV is known. It has no other members."""

    name: ClassVar[str] = "cautious-abc"
    years: Years = attrs.Factory(Years)
    gamma: str = "not a multiple of M"

    def reference_points(self, outlook):
        return Tier4().reference_points(outlook)

    def limit(self, outlook, reference):
        return Tier4().limit(outlook, reference)

    def abc(self, ofl, cv):
        return ofl * (0.9 if math.isnan(cv) else 0.7)


@pytest.fixture
def cautious(smbkc):
    module = types.ModuleType("cautious")

    @hookimpl
    def crabstock_register(register):
        register("harvest-rule", "cautious-abc", CautiousAbc)

    module.crabstock_register = crabstock_register
    with registered(module):
        advice = attrs.evolve(smbkc.stock.advice, rule=crabstock.Method("cautious-abc"))
        yield attrs.evolve(smbkc, stock=attrs.evolve(smbkc.stock, advice=advice))


def test_an_abc_that_uses_the_cv_is_the_same_in_the_advice_and_a_projection(cautious):
    for standard_errors in (True, False):
        advice = crabstock.advise(cautious, standard_errors=standard_errors)
        assert advice.abc / advice.ofl == pytest.approx(0.7)
    runs = quickly(cautious, "full-period", rule="cautious-abc", years=2).run_table()
    assert np.allclose(runs.abc / runs.ofl, 0.7)


def test_options_that_only_share_a_name_are_not_taken_for_the_tiers(cautious):
    from crabstock.analyses.advice.specifications import basis_of

    assert bmsy_period(types.SimpleNamespace(years=5)) is None
    basis = basis_of(crabstock.advise(cautious))
    assert (basis["gamma"], basis["bmsy_years"]) == (1.0, "1978-2018")


@pytest.mark.parametrize(
    ("abc", "depends"),
    [
        (Tier4().abc, False),
        (Tier4(p_star=0.49).abc, True),
        (lambda ofl, cv: ofl * (0.5 if cv > 0.6 else 0.8), True),
        (lambda ofl, cv: ofl * (1 - min(cv, 0.5)), True),
        (lambda ofl, cv: 0.8 * float(ofl), True),  # in doubt, the CV is worked out
    ],
)
def test_the_cv_is_worked_out_whenever_it_could_matter(abc, depends):
    assert abc_depends_on_cv(types.SimpleNamespace(abc=abc)) == depends
