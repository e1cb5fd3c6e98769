"""How far the OFL of GMACS before 3.00.01 is from the catch that its F_OFL kills."""

import attrs
import pytest

import crabstock
from crabstock.assessment.fitted import best_outlook


def shortfall(advice):
    return 100 * (1 - advice.ofl / advice.dead_catch)


@pytest.mark.parametrize(
    ("model", "f_ofl", "percent"), [("tanner", 13.19, 21.5), ("nsrkc", 0.18, 0.3)]
)
def test_the_gap_of_22_percent_is_at_an_f_of_13(reference, model, f_ofl, percent):
    folder = reference / "gmacs" / model
    assessment = crabstock.assess(folder, at=folder / "gmacs.par", uncertainty=False)
    advice = crabstock.advise(assessment, standard_errors=False)
    assert advice.f_ofl == pytest.approx(f_ofl, abs=0.005)
    assert shortfall(advice) == pytest.approx(percent, abs=0.05)


@pytest.mark.parametrize(("name", "percent"), [("bbrkc", 1.0), ("tanner-2026", 7.2)])
def test_the_gap_of_the_bundled_fits(name, percent):
    advice = crabstock.advise(crabstock.assess(name), standard_errors=False)
    assert shortfall(advice) == pytest.approx(percent, abs=0.05)


@pytest.mark.parametrize("pulse", [False, True])
def test_with_a_pulse_the_sign_reverses(pulse):
    outlook = best_outlook(crabstock.assess("bbrkc"))
    axes = attrs.evolve(outlook.axes, pulses=(pulse,) * len(outlook.axes.seasons))
    ofl, dead = (
        attrs.evolve(outlook, axes=axes, swapped_catch_rates=swapped).fish(0.36).dead.sum()
        for swapped in (True, False)
    )
    assert (ofl > dead) == pulse
