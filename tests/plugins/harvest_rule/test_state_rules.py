"""Each rule on made-up numbers of crab, against values worked by hand."""

import attrs
import numpy as np
import pytest

import crabstock
from crabstock import InputError, Method
from crabstock.api.advice import Situation
from crabstock.assessment.fitted import best_outlook
from support import made_up

TONNES_IN_LB = 0.45359237e-3


def tac(name, outlook, numbers, **options):
    rule = Method(name, options).create("harvest-rule")
    return rule.target(Situation(attrs.evolve(outlook, numbers=numbers), None, None)).tac


def weighing(outlook, weight):
    weights = np.broadcast_to(weight, outlook.conditions.weight.shape)
    return attrs.evolve(outlook, conditions=attrs.evolve(outlook.conditions, weight=weights))


@pytest.mark.parametrize(
    ("r", "legal_share", "tonnes"),
    [
        (0.499, 0.6, 0),
        (0.5001, 0.6, 128.8),
        (1, 0.6, 515.1),
        (2, 0.6, 1030.2),
        (1, 0.2, 0.25 * 0.2 * 2_978_035 * 0.001930932),
    ],
)
def test_st_matthew(smbkc, r, legal_share, tonnes):
    numbers = r * 2_978_035 * np.reshape([3, 1 - legal_share, legal_share], (1, 1, 1, 3))
    assert tac("alaska-smbkc", best_outlook(smbkc), numbers) == pytest.approx(tonnes, abs=0.06)


def test_st_matthew_in_2019_is_at_0_228_of_its_mean(smbkc):
    outlook = best_outlook(smbkc)
    found = [tac("alaska-smbkc", outlook, outlook.numbers, threshold=x) for x in (0.2275, 0.2285)]
    assert found[0] > found[1] == 0


def test_default_weights_are_refused_in_other_units(smbkc):
    outlook = best_outlook(smbkc)
    in_kg = weighing(outlook, 1000 * outlook.conditions.weight)
    with pytest.raises(InputError, match="Give mature_weight in the stock's own units"):
        tac("alaska-smbkc", in_kg, outlook.numbers)


@pytest.fixture(scope="module")
def bristol_bay():
    return best_outlook(crabstock.assess("bbrkc"))


@pytest.mark.parametrize(
    ("females", "female_lb", "sublegal", "legal", "million_lb"),
    [
        (10, 4, 4, 6, 8.125),
        (10, 5.6, 4, 6, 0.15 * 10 * 6.5),
        (10, 3.4, 4, 6, 0.1 * 10 * 6.5),
        (10, 1.4, 4, 6, 0),
        (8.3, 5, 4, 6, 0),
        (10, 4, 9, 1, 0.5 * 1 * 6.5),
        # The males mate 4 + 1.6 x 6 = 13.6 million of the females, so the ESB is 27.2 million lb.
        (30, 2, 4, 6, 0.1 * 10 * 6.5),
    ],
)
def test_bristol_bay(bristol_bay, females, female_lb, sublegal, legal, million_lb):
    """Crab in millions. Each group is in its smallest class, beside crab too small to count."""
    outlook = weighing(bristol_bay, np.reshape([6.5, female_lb], (2, 1, 1)) * TONNES_IN_LB)
    numbers, breaks = np.zeros(outlook.axes.shape), list(outlook.axes.size_breaks)
    groups = [(1, 85, 50), (1, 90, females), (0, 115, 50), (0, 120, sublegal), (0, 135, legal)]
    for sex, size, millions in groups:
        numbers[sex, 0, 0, breaks.index(size)] = 1e6 * millions
    found = tac("alaska-bbrkc", outlook, numbers)
    assert found / TONNES_IN_LB / 1e6 == pytest.approx(million_lb)


@pytest.fixture(scope="module")
def tanner():
    """Each crab weighs 1, and the mean mature biomass of each sex is 1,000."""
    outlook = weighing(best_outlook(crabstock.assess(made_up.stock(), optimise=False)), 1.0)
    return attrs.evolve(outlook, past_mature_biomass=np.full((8, 2), 1000.0))


@pytest.mark.parametrize(
    ("m", "f", "new", "old", "expected"),
    [
        (0.625, 0.625, 600, 0, 0.0875 * 625),
        (0.24, 1, 200, 0, 0),
        (0.5, 0.1, 400, 0, 0.05 * 500),
        (2, 3, 1500, 0, 0.2 * 2000),
        (1, 1, 100, 200, 0.5 * (100 + 0.4 * 200)),
    ],
)
def test_tanner(tanner, m, f, new, old, expected):
    numbers = np.zeros(tanner.axes.shape)
    numbers[:, 0, 0, 0] = 5000  # immature
    numbers[0, 1, :, -1] = new, old
    numbers[:, 1, 0, 1] = 1000 * m - new - old, 1000 * f
    found = tac("alaska-tanner", tanner, numbers, years="2001-2008", preferred_size=100)
    assert found == pytest.approx(expected)


def test_tanner_names_what_the_stock_lacks(tanner, bristol_bay):
    with pytest.raises(InputError, match="needs shell condition"):
        tac("alaska-tanner", bristol_bay, bristol_bay.numbers)
    with pytest.raises(InputError, match="1982-2018, outside the model's years"):
        tac("alaska-tanner", tanner, tanner.numbers)
    with pytest.raises(InputError, match="needs crab of size 127"):
        tac("alaska-tanner", tanner, tanner.numbers, years="2001-2008")


def test_a_state_rule_cannot_give_the_advice(smbkc):
    with pytest.raises(InputError, match="sets a catch, and no OFL"):
        crabstock.advise(smbkc, "alaska-smbkc")
