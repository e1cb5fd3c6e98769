import attrs
import numpy as np
import pytest
from scipy import stats

import crabstock
from crabstock import InputError, PosteriorSettings
from crabstock.analyses.posterior import sampling
from crabstock.analyses.posterior.convergence import effective_size, r_hat
from crabstock.analyses.posterior.nuts import run_nuts
from crabstock.analyses.posterior.unbounded import Unbounded
from crabstock.batch import keys
from crabstock.definition.loading import with_overrides
from crabstock.estimation.hessian import Box
from crabstock.estimation.jax_programs import compile_program, load_jax
from support.projection_tools import quickly

COVARIANCE = np.array([[1e4, 0.95], [0.95, 1e-4]])
MARGINS = [
    stats.norm(5, 100),
    stats.norm(-1, 0.01),
    stats.expon(2, 0.5),  # its mode is on its bound
    stats.beta(2, 5, -1, 4),
    stats.weibull_max(1, 3),
    stats.loggamma(3),  # the logarithm of a value whose density is gamma
]
BOX = Box(*np.transpose([margin.support() for margin in MARGINS]))


def sample_known(settings, threads=None):
    jax = load_jax()
    xp = jax.numpy

    def total(x):
        away = x[:2] - np.array([5, -1])
        normal = away @ np.linalg.inv(COVARIANCE) @ away / 2
        beta = -xp.log(x[3] + 1) - 4 * xp.log(3 - x[3])
        return normal + 2 * x[2] + beta - x[4] + xp.exp(x[5]) - 2 * x[5]

    both = compile_program(jax.value_and_grad(total), np.zeros(6))
    scale, mode = Unbounded(BOX, np.eye(6)[5]), np.array([5, -1, 2, -0.2, 3, np.log(2)])
    return run_nuts(
        total, lambda x: tuple(map(np.asarray, both(x))), scale, mode, settings, threads=threads
    )


@pytest.fixture(scope="module")
def posterior(smbkc):
    return crabstock.sample_posterior(smbkc)


def test_the_sampler_recovers_a_known_posterior():
    draws, statistics = sample_known(PosteriorSettings(draws=4000, thin=3, warmup=300))
    flat = draws.reshape(-1, 6)
    for values, margin in zip(flat.T, MARGINS, strict=True):
        assert stats.kstest(values, margin.cdf).pvalue > 0.001
    assert np.corrcoef(flat[:, :2].T)[0, 1] == pytest.approx(0.95, abs=0.006)
    assert r_hat(draws).max() < 1.01
    assert effective_size(draws).min() > 2000
    assert statistics["acceptance_rate"].mean() == pytest.approx(0.85, abs=0.1)


def test_the_number_of_threads_changes_no_draw():
    settings = PosteriorSettings(draws=40, warmup=30)
    np.testing.assert_equal(sample_known(settings, 1), sample_known(settings, 3))


def test_arviz_reads_the_draws_and_agrees_on_their_checks(posterior, tmp_path):
    arviz = pytest.importorskip("arviz")
    crabstock.save_posterior(posterior, tmp_path / "draws.nc")
    data, table = arviz.from_netcdf(tmp_path / "draws.nc"), posterior.table()
    mean = data.posterior["value"].sel(parameter="recruitment.log_mean").mean()
    assert float(mean) == pytest.approx(table.set_index("quantity")["mean"]["recruitment.log_mean"])
    assert data.sample_stats["diverging"].dtype == bool
    assert (np.asarray(arviz.bfmi(data.sample_stats["energy"].values)) > 0.3).all()
    ours = table[table.quantity.str.startswith("MMB in")]
    np.testing.assert_allclose(ours.r_hat, arviz.rhat(data, var_names="mmb")["mmb"], rtol=1e-6)
    sizes = arviz.ess(data, var_names="mmb")["mmb"]
    np.testing.assert_allclose(ours.effective_draws, sizes, rtol=0.01)


def test_saved_draws_are_reused_and_can_start_a_projection(smbkc, posterior, monkeypatch, tmp_path):
    monkeypatch.delattr(sampling, "run_nuts")
    crabstock.save_fit(smbkc, tmp_path / "a.crabfit")
    for copy in (crabstock.assess(tmp_path / "a.crabfit"), attrs.evolve(smbkc)):
        with crabstock.record_reuse() as counts:
            again = crabstock.sample_posterior(copy)
        np.testing.assert_array_equal(again.thetas, posterior.thetas)
        assert (again.from_store, counts) == (True, {"Posterior draws": (1000, 1000)})
    crabstock.save_posterior(posterior, tmp_path / "draws.nc")
    given = quickly(smbkc, parameters=crabstock.load_posterior(tmp_path / "draws.nc"), years=1)
    np.testing.assert_allclose(given.setup.outlook.past_mmb, posterior.mmb.reshape(1000, -1))


@pytest.mark.parametrize(
    "change",
    [{"posterior": {"seed": 99}}, {"mortality": {"rate": 0.19}}, {}],
    ids=["settings", "model", "damage"],
)
def test_other_draws_are_not_reused(smbkc, posterior, monkeypatch, tmp_path, change):
    sampled = []
    monkeypatch.setenv("CRABSTOCK_CACHE", str(tmp_path))
    monkeypatch.setattr(sampling, "_sample", lambda *_: sampled.append(1) or posterior)
    crabstock.sample_posterior(attrs.evolve(smbkc))
    if not change:
        (path,) = tmp_path.rglob("*.nc")
        path.write_bytes(path.read_bytes()[:5000])
    crabstock.sample_posterior(attrs.evolve(smbkc, stock=with_overrides(smbkc.stock, change)))
    assert len(sampled) == 2


@pytest.mark.parametrize("change", ["none", "sampler", "BlackJAX", "plugin"])
def test_draws_from_other_code_are_not_reused(smbkc, posterior, monkeypatch, tmp_path, change):
    sampled = []
    monkeypatch.setenv("CRABSTOCK_CACHE", str(tmp_path))
    monkeypatch.setattr(sampling, "_sample", lambda *_: sampled.append(1) or posterior)
    crabstock.sample_posterior(attrs.evolve(smbkc))
    if change == "sampler":
        digest = keys._digest_of
        monkeypatch.setattr(keys, "_source_of", keys._source_of.__wrapped__)
        monkeypatch.setattr(keys, "_digest_of", lambda f: digest(f) * (f.name != "nuts.py"))
    elif change == "BlackJAX":
        monkeypatch.setitem(keys.library_versions(), "blackjax", "99")
    elif change == "plugin":  # the model's methods count as someone else's
        monkeypatch.setattr(keys, "_is_known", lambda code: "_plugins" not in code.__module__)
    crabstock.sample_posterior(attrs.evolve(smbkc))
    assert len(sampled) == (1 if change == "none" else 2)


def test_poor_chains_bring_a_warning(posterior, smbkc):
    rng = np.random.default_rng(0)
    simulated = {
        name: rng.normal(size=getattr(posterior, name).shape)
        for name in ("values", "mmb", "recruits")
    }
    calm = posterior.statistics | {"diverging": np.zeros((4, 250), bool)}
    good = attrs.evolve(posterior, statistics=calm, **simulated)
    assert good.warnings == smbkc.warnings
    apart = good.mmb + np.arange(4)[:, None, None]
    assert "R-hat is" in attrs.evolve(good, mmb=apart).warnings[0]
    sticky = good.mmb[:, ::10].repeat(10, axis=1)
    assert "the last MMB has" in attrs.evolve(good, mmb=sticky).warnings[0]
    rough = calm | {"diverging": rng.random((4, 250)) < 0.05}
    assert "divergence" in attrs.evolve(good, statistics=rough).warnings[0]
    assert "never moved" in attrs.evolve(good, values=0 * good.values).warnings[0]


def test_a_projection_repeats_the_posteriors_warning(smbkc, posterior):
    few = {
        name: getattr(posterior, name)[:, :8] for name in ("thetas", "values", "mmb", "recruits")
    }
    found = quickly(smbkc, parameters=attrs.evolve(posterior, **few), years=1)
    assert "have not mixed well" in found.summary()["warnings"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 1001}, "cannot be shared"),
        ({"warmup": 5}, "20 or more"),
        ({"target_acceptance": 1}, "below 1"),
        ({"thin": 100_000}, "the limit is"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(InputError, match=message):
        PosteriorSettings(**options)
