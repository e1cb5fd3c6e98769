import numpy as np
import pytest
import scipy.special
from hypothesis import example, given, settings
from hypothesis import strategies as st

from crabstock.estimation.jax_programs import double_precision, load_jax
from crabstock.numerics.arrays import gamma_cdf, sum_by, take, times_matrix, weighted_sums
from crabstock.numerics.repeated import Repeated, combine


@double_precision()
def test_the_gamma_cdf_and_its_slopes_match_scipy_and_jax():
    jax, rng = load_jax(), np.random.default_rng(0)
    shape = np.exp(rng.uniform(-6, 8, 5000))
    near_mode = np.abs(shape + 3 * np.sqrt(shape) * rng.normal(size=5000))
    x = np.where(rng.random(5000) < 0.5, np.exp(rng.uniform(-12, 12, 5000)), near_mode)
    assert np.array(jax.jit(gamma_cdf)(x, shape)) == pytest.approx(
        scipy.special.gammainc(shape, x), rel=1e-9, abs=1e-200
    )
    ours = jax.jit(jax.grad(lambda x, a: gamma_cdf(x, a).sum(), (0, 1)))(x, shape)
    theirs = jax.jit(jax.grad(lambda x, a: jax.scipy.special.gammainc(a, x).sum(), (0, 1)))(
        x, shape
    )
    assert np.array(ours) == pytest.approx(np.array(theirs), rel=1e-9, abs=1e-10)


@double_precision()
def test_the_gamma_cdf_is_zero_at_zero_and_undefined_without_a_positive_shape():
    found = load_jax().jit(gamma_cdf)(np.array([0.0, 1.0]), np.array([0.1, -1.0]))
    np.testing.assert_array_equal(found, [0, np.nan])


@settings(max_examples=12)
@given(
    st.integers(0, 2**31),
    st.sampled_from([3, 40, 900]),
    st.sampled_from([0.2, 5]),
    st.sampled_from([(), (7,)]),
)
@example(0, 900, 0.2, ())  # most groups are empty, and a few are large
@double_precision()
def test_picking_and_adding_rows_match_numpy_and_are_each_others_gradient(
    seed, groups, evenness, row
):
    jax, rng = load_jax(), np.random.default_rng(seed)
    index = rng.choice(groups, 2000, p=rng.dirichlet(np.full(groups, evenness / 10)))
    rows, table = rng.normal(size=(2000, *row)), rng.normal(size=(groups, *row))

    def both(table, rows):
        picked, pull = jax.vjp(lambda t: take(t, index, 0), table)
        added, push = jax.vjp(lambda r: sum_by(r, index, groups), rows)
        return picked, push(table)[0], added, pull(rows)[0]

    expected = [table[index]] * 2 + [sum_by(rows, index, groups)] * 2
    for found, wanted in zip(jax.jit(both)(table, rows), expected, strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-11)


@double_precision()
def test_the_gamma_cdf_is_the_same_where_it_is_needed_and_zero_elsewhere():
    jax, x, shape = load_jax(), np.arange(-2.0, 4), np.array([[0.5], [3], [40]])
    needed = x > np.arange(3)[:, None]

    def total(x, shape, cdf):
        return (cdf(x, shape) * np.arange(6)).sum()

    ours = jax.value_and_grad(total, (0, 1))(x, shape, lambda x, a: gamma_cdf(x, a, needed))
    theirs = jax.value_and_grad(total, (0, 1))(
        x, shape, lambda x, a: jax.scipy.special.gammainc(a, abs(x) + (x == 0)) * needed
    )
    for found, wanted in zip(*map(jax.tree.leaves, (ours, theirs)), strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=1e-12)
    assert total(x, shape, lambda x, a: gamma_cdf(x, a, needed)) == pytest.approx(ours[0])


@double_precision()
def test_small_products_and_their_gradients_match_einsum():
    jax, rng = load_jax(), np.random.default_rng(0)
    weights, rows, matrix = (rng.normal(size=shape) for shape in [(4, 2), (3, 2, 5), (3, 5, 5)])

    def ours(rows, matrix):
        return (weighted_sums(weights, times_matrix(rows, matrix), -2) ** 3).sum()

    def theirs(rows, matrix):
        return (jax.numpy.einsum("km,smi,sij->skj", weights, rows, matrix) ** 3).sum()

    both = [jax.value_and_grad(function, (0, 1))(rows, matrix) for function in (ours, theirs)]
    for found, wanted in zip(*map(jax.tree.leaves, both), strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-10)
    assert ours(rows, matrix) == pytest.approx(both[1][0])


@given(st.integers(0, 2**31))
def test_combining_repeated_rows_equals_working_on_every_cell(seed):
    rng = np.random.default_rng(seed)
    a, b = (Repeated(rng.normal(size=(n, 4)), rng.integers(n, size=(30, 2))) for n in (2, 3))
    numbers = rng.choice([0.5, 2], size=(30, 2))
    combined = combine(lambda a, b, number: a * b + number, a, b, numbers)
    assert combined.whole().tolist() == (a.whole() * b.whole() + numbers[..., None]).tolist()
    assert len(combined.distinct) <= 2 * 3 * 2
