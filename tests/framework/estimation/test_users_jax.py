"""A notebook that uses JAX itself."""

from typing import ClassVar

import attrs
import jax
import numpy as np
import pytest

from crabstock.api import Parameter
from crabstock.batch import Batch, run_jobs, values_of
from crabstock.estimation.jax_programs import compile_program
from crabstock.model.objective import Objective
from crabstock.plugins.registry import Entry, registry
from support import batch_jobs, child, made_up

NOTEBOOK = """
import os, pathlib, sys, jax, numpy as np, scipy.linalg
import crabstock
from support import batch_jobs

def state():
    draw = jax.random.normal(jax.random.key(0), (2,))
    settings = dict(jax.config.values), dict(os.environ), batch_jobs.blas_threads()
    return *settings, draw.dtype, draw.tolist()

def cached():
    return sorted(pathlib.Path(os.environ["CRABSTOCK_CACHE"]).rglob("*"))

def fit():
    return crabstock.assess(sys.argv[1]).fit

jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
before = state()
first = fit()
assert first.converged and state() == before and before[3] == np.float32
ours = cached()
jax.jit(lambda x: jax.numpy.sin(x).sum())(np.arange(5.0))
assert len(ours) == 2 and cached() == ours

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_enable_x64", False)
jax.config.update("jax_numpy_rank_promotion", "raise")
jax.config.update("jax_numpy_dtype_promotion", "strict")
jax.config.update("jax_debug_nans", True)
jax.config.update("jax_disable_jit", True)
jax.config.update("jax_transfer_guard", "disallow")
np.testing.assert_array_equal(fit().theta, first.theta)
assert cached() == ours
"""


def test_a_fit_leaves_jax_as_it_was_and_is_the_same_under_any_settings(tmp_path, cli):
    assert cli("new", "stock", "tiny", "--out", tmp_path / "tiny")[0] == 0
    cache = tmp_path / "cache"
    environment = {"CRABSTOCK_CACHE": cache, "OPENBLAS_NUM_THREADS": 2, "JAX_ENABLE_X64": 0}
    status, _, err = child.run(NOTEBOOK, tmp_path / "tiny", environment=environment)
    assert status == 0, err.decode()


def test_a_compiled_program_stays_in_double_precision():
    with jax.enable_x64(True):
        program = compile_program(lambda x: x + 1e-12, np.ones(1), keep=False)
    with jax.enable_x64(False):
        assert np.asarray(program(np.ones(1)))[0] == 1 + 1e-12


def test_programs_that_differ_in_one_digit_of_a_constant_are_stored_apart(tmp_path, monkeypatch):
    monkeypatch.setenv("CRABSTOCK_CACHE", str(tmp_path))
    for middle in (1.0, np.nextafter(1, 2), 1.0):
        table = np.where(np.arange(5000) == 2500, middle, np.arange(5000.0))
        program = compile_program(lambda x, table=table: x * table, np.ones(5000))
        assert np.asarray(program(np.ones(5000)))[2500] == middle
    assert len(list((tmp_path / "compiled").iterdir())) == 2


@pytest.mark.parametrize("workers", [1, 2])
def test_jobs_run_in_double_precision(workers):
    with jax.enable_x64(False):
        found = run_jobs(batch_jobs.jax_precision, [0], batch=Batch(workers=workers))
    assert values_of(found) == ["float64"]


@attrs.frozen
class JaxLogistic:
    name: ClassVar[str] = "jax-logistic"
    size50: Parameter
    width: Parameter

    def evaluate(self, sizes, values):
        return 1 / (1 + jax.numpy.exp((values["size50"] - sizes) / values["width"]))


def test_a_curve_that_calls_jax_itself_is_in_double_precision(monkeypatch):
    stock = made_up.stock()
    usual = Objective(stock)
    others = [e for e in registry().entries if (e.kind, e.name) != ("selectivity", "logistic")]
    swapped = Entry("selectivity", "logistic", JaxLogistic, "test")
    monkeypatch.setattr(registry(), "_entries", [*others, swapped])
    with jax.enable_x64(False):
        found = Objective(stock).components(usual.table.start)
    assert found == pytest.approx(usual.components(usual.table.start), rel=1e-12)
