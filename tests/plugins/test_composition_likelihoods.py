import numpy as np
import pytest
import scipy.stats

from crabstock import Method
from crabstock.api.model import Samples
from crabstock.plugins.registry import registry

COUNTS = np.array([12, 5, 20, 3])
PREDICTED = np.array([0.3, 0.2, 0.4, 0.1])


def nll(name, predicted=PREDICTED, dispersion=1.0, padding=0, **options):
    rows = [np.pad(row, (0, padding))[None] for row in (COUNTS / 40, predicted, np.ones(4))]
    samples = Samples(*rows, np.full((1, 1), 40.0), np.full((1, 1), dispersion))
    return Method(name, options).create("composition-likelihood").nll(samples).item()


def test_multinomial_is_scipys_but_for_a_constant():
    constant = np.log(40) - np.log(COUNTS).sum()
    expected = -scipy.stats.multinomial(40, PREDICTED).logpmf(COUNTS) + constant
    assert nll("multinomial") == pytest.approx(expected, abs=1e-5)


def test_dirichlet_is_scipys():
    expected = -scipy.stats.dirichlet(20 * PREDICTED).logpdf(COUNTS / 40)
    assert nll("dirichlet", dispersion=0.5) == pytest.approx(expected)


def test_dirichlet_multinomial_is_scipys():
    expected = -scipy.stats.dirichlet_multinomial(0.7 * 40 * PREDICTED, 40).logpmf(COUNTS)
    assert nll("dirichlet-multinomial", dispersion=0.7) == pytest.approx(expected)


@pytest.mark.parametrize("padding", [0, 3])
def test_the_dirichlet_multinomials_constant_is_added_to_both_sides(padding):
    """With 0.025 added, 40 crab become 44; a size of 44 keeps the counts whole, for SciPy."""
    predicted = np.array([0.5, 0.0, 0.4, 0.1])
    rows = [np.pad(row, (0, padding))[None] for row in (COUNTS / 40, predicted, np.ones(4))]
    samples = Samples(*rows, np.full((1, 1), 44.0), np.full((1, 1), 0.7))
    plugin = Method("dirichlet-multinomial", {"constant": 0.025}).create("composition-likelihood")
    theirs = scipy.stats.dirichlet_multinomial(0.7 * 44 * (predicted + 0.025) / 1.1, 44)
    assert plugin.nll(samples).item() == pytest.approx(-theirs.logpmf(COUNTS + 1))


def test_the_robust_multinomial_takes_a_prediction_of_no_crab_as_flat():
    flat = nll("robust-multinomial", np.full(4, 0.25))
    assert nll("robust-multinomial", np.zeros(4), padding=3) == pytest.approx(flat)


def test_the_offset_multinomial_is_scipys_less_that_of_a_perfect_fit():
    best, fit = (scipy.stats.multinomial(40, p).logpmf(COUNTS) for p in (COUNTS / 40, PREDICTED))
    assert nll("offset-multinomial", constant=1e-14) == pytest.approx(best - fit)
    assert nll("offset-multinomial", dispersion=0.5, constant=1e-14) == pytest.approx(
        (best - fit) / 2
    )
    assert nll("offset-multinomial", COUNTS / 40, constant=1e-3) == 0


def test_the_offset_multinomials_constant_bounds_the_cost_of_an_empty_bin():
    expected = COUNTS @ np.log((COUNTS / 40 + 1e-3) / 1e-3)
    assert nll("offset-multinomial", np.zeros(4), constant=1e-3) == pytest.approx(expected)


@pytest.mark.parametrize("name", registry().names("composition-likelihood"))
def test_padding_changes_nothing_and_a_perfect_fit_is_better(name):
    assert nll(name, padding=3) == pytest.approx(nll(name), rel=1e-12)
    assert nll(name, COUNTS / 40) < nll(name)
