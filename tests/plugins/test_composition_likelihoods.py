import numpy as np
import pytest
import scipy.stats

from crabstock import Method
from crabstock.api.model import Samples
from crabstock.plugins.registry import registry

COUNTS = np.array([12, 5, 20, 3])
PREDICTED = np.array([0.3, 0.2, 0.4, 0.1])


def nll(name, predicted=PREDICTED, dispersion=1.0, padding=0):
    rows = [np.pad(row, (0, padding))[None] for row in (COUNTS / 40, predicted, np.ones(4))]
    samples = Samples(*rows, np.full((1, 1), 40.0), np.full((1, 1), dispersion))
    return Method(name).create("composition-likelihood").nll(samples).item()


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


@pytest.mark.parametrize("name", registry().names("composition-likelihood"))
def test_padding_changes_nothing_and_a_perfect_fit_is_better(name):
    assert nll(name, padding=3) == pytest.approx(nll(name), rel=1e-12)
    assert nll(name, COUNTS / 40) < nll(name)
