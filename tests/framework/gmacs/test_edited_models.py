"""Edited models against GMACS: a live one if CRABSTOCK_GMACS (2.20.22) or CRABSTOCK_GMACS_32 names
it, and otherwise the values recorded from it."""

import pytest

from crabstock.analyses.advice.advising import advise
from crabstock.gmacs import read_folder, write_pin
from crabstock.model.objective import Objective
from crabstock.sources import assess
from framework.gmacs.editing import evaluate_gmacs, live_gmacs
from framework.gmacs.edits import ADVICE_EDITS, EDITS, SM, TIER_3
from framework.gmacs.gmacs_values import AT_STARTS, BMSY_AND_OFL, OBJECTIVE_AND_LAST_MMB


@pytest.mark.parametrize("name", EDITS)
def test_an_edited_model_has_gmacs_s_objective(name, edited):
    model, edits = EDITS[name]
    copy = edited(model, *edits)
    copy.pin_near_estimates()
    stock = read_folder(copy.folder, at=copy.folder / "gmacs.pin")
    objective = Objective(stock)
    ours = objective.components(objective.table.start)
    total, mmb = OBJECTIVE_AND_LAST_MMB[name]
    if live_gmacs(model):
        gmacs = evaluate_gmacs(live_gmacs(model), copy.folder)
        theirs = gmacs.likelihood(stock.model)
        ours["parameter_deviations"] = ours.get("parameter_deviations", 0) + ours.pop(
            "m_penalty", 0
        )
        assert {k: ours.get(k, 0) for k in theirs} == pytest.approx(theirs, rel=1e-5, abs=1e-6)
        assert gmacs.objective == pytest.approx(total, abs=1e-4)
    assert sum(ours.values()) == pytest.approx(total, abs=0.001)
    assert objective.history(objective.table.start).mmb[-1] == pytest.approx(mmb, rel=1e-5)


@pytest.mark.parametrize("name", ADVICE_EDITS)
def test_an_edited_model_has_gmacs_s_advice(name, edited):
    model, edits = ADVICE_EDITS[name]
    copy = edited(model, *edits)
    copy.pin_near_estimates()
    bmsy, ofl = BMSY_AND_OFL[name]
    if live_gmacs(model):
        theirs = evaluate_gmacs(live_gmacs(model), copy.folder, advice=True).advice()
        bmsy, ofl = theirs["bmsy"], theirs["ofl"]
    advice = advise(assess(copy.folder, at=copy.folder / "gmacs.pin"), standard_errors=False)
    assert advice.bmsy == pytest.approx(bmsy, rel=0.001)
    assert advice.ofl == pytest.approx(ofl, rel=0.002)


@pytest.mark.parametrize("model", AT_STARTS)
def test_the_control_file_s_starts_are_gmacs_s(model, edited):
    copy = edited(model)
    expected = AT_STARTS[model]
    if live_gmacs(model):
        expected = evaluate_gmacs(live_gmacs(model), copy.folder).objective
    objective = Objective(read_folder(copy.folder))
    total = sum(objective.components(objective.table.start).values())
    assert total == pytest.approx(expected, rel=1e-6)


def test_a_closed_fishery_has_a_positive_f35_and_ofl(edited):
    """GMACS gives an F35% of 0 here."""
    copy = edited(SM, TIER_3)
    assessment = assess(copy.folder, at=copy.source / "gmacs.par")
    advice = advise(assessment, standard_errors=False)
    assert advice.f_msy > 0.1
    assert advice.ofl_by_fleet["Pot_Fishery"] > 0
    assert any("crabstock keeps it in" in warning for warning in assessment.warnings)


def test_a_pin_of_our_values_gives_back_our_objective(edited):
    copy = edited(SM, *EDITS["added CVs in blocks, with priors"][1])
    objective = Objective(read_folder(copy.folder))
    lower, upper = objective.table.bounds
    theta = 0.999 * objective.table.start + 0.001 * (0.3 * lower + 0.7 * upper)
    values = objective.table.values(theta)
    estimates = {
        p.origin: values[i] for i, p in enumerate(objective.table.parameters) if not p.fixed
    }
    (copy.folder / "gmacs.pin").write_text(write_pin(copy.folder, estimates))
    ours = sum(objective.components(theta).values())
    assert assess(copy.folder, optimise=False).fit.objective == pytest.approx(ours, rel=1e-10)
    if live_gmacs(SM):
        assert evaluate_gmacs(live_gmacs(SM), copy.folder).objective == pytest.approx(
            ours, rel=1e-7
        )


def test_given_growth_and_molting_may_differ_by_block(edited):
    """GMACS crashes on the first and never finishes reading the second, so there is no peer."""
    copy = edited(
        SM,
        ("ctl", "1 -1 0|2 0|.*|.*", "1 -1 2|0 2"),
        ("ctl", "(0.1187 0.7794 1)", r"\1|0.3 0 0|0.6 0.4 0|0.1 0.6 1|1 0.9 0.2|1 0.8 0.1"),
    )
    conditions = assess(copy.folder, optimise=False).history.conditions
    before, after = 2008 - 1978, 2009 - 1978
    assert conditions.growth[[before, after], 0, 0].tolist() == [
        [0.1761, 0.7052, 0.1187],
        [0.3, 0.6, 0.1],
    ]
    assert conditions.molting[[before, after], 0].tolist() == [[1, 0.9, 0.2], [1, 0.8, 0.1]]
