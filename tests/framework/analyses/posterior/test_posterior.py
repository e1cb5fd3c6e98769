import attrs
import numpy as np
import pytest

import crabstock
from crabstock import InputError, PosteriorSettings
from crabstock.analyses.posterior import sampling
from crabstock.analyses.posterior.convergence import effective_size, r_hat
from crabstock.batch import keys
from crabstock.definition.loading import with_overrides
from crabstock.estimation.search_record import SearchRecord
from support.projection_tools import quickly


@pytest.fixture(scope="module")
def posterior(smbkc):
    return crabstock.sample_posterior(smbkc)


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


def test_its_advice_is_that_of_the_status(smbkc, posterior):
    values, summary = crabstock.analyse(smbkc, "status").distribution.values, posterior.summary()
    for name, draws in posterior.advice.items():
        np.testing.assert_allclose(draws.ravel(), values[name], rtol=1e-9)
    assert summary["ofl_r_hat"] == r_hat(values["ofl"].reshape(4, -1, 1))
    assert summary["ofl_ess"] == effective_size(values["ofl"].reshape(4, -1, 1))
    assert (summary["stopped"], summary["thin"]) == ("fixed", smbkc.stock.posterior.thin)
    assert list(posterior.tables()["posterior-advice"]["Quantity"]) == list(posterior.advice)


def test_stored_draws_get_the_advice_of_the_rule_in_force(smbkc, posterior, monkeypatch):
    monkeypatch.delattr(sampling, "Chains")
    stock = with_overrides(smbkc.stock, {"advice": {"rule": {"years": "1996-2018"}}})
    other = crabstock.sample_posterior(attrs.evolve(smbkc, stock=stock))
    recent = other.mmb[..., other.years >= 1996].mean(axis=-1)
    np.testing.assert_allclose(other.advice["bmsy"], recent)
    stock = attrs.evolve(smbkc.stock, advice=None, tables={"posterior": smbkc.stock.posterior})
    none = crabstock.sample_posterior(attrs.evolve(smbkc, stock=stock))
    assert (none.advice, none.summary()["ofl_ess"], len(none.advice_table())) == ({}, None, 0)
    assert "advice" not in none.describe()


def test_a_rule_that_decides_when_to_stop_is_in_the_key(smbkc, posterior, monkeypatch, tmp_path):
    sampled = []
    monkeypatch.setenv("CRABSTOCK_CACHE", str(tmp_path))
    monkeypatch.setattr(sampling, "_sample", lambda *_: sampled.append(1) or posterior)
    for years, count in (("1978-2018", 1), ("1978-2018", 1), ("1996-2018", 2)):
        stock = with_overrides(smbkc.stock, {"advice": {"rule": {"years": years}}})
        crabstock.sample_posterior(attrs.evolve(smbkc, stock=stock), PosteriorSettings())
        assert len(sampled) == count


def test_advice_that_fails_for_some_draws_brings_a_warning(smbkc, posterior, monkeypatch):
    monkeypatch.setattr(sampling, "advice_by_draw", lambda *_: {"ofl": np.array([1, np.nan])})
    unchecked = crabstock.sample_posterior(attrs.evolve(smbkc))
    assert not unchecked.advice
    assert any("advice is not checked" in warning for warning in unchecked.warnings)


def test_other_optima_that_the_fit_knows_of_bring_a_warning(smbkc, posterior):
    def warning(objectives=None, other_optimum=np.nan):
        search = objectives and SearchRecord(
            settings={"gap": 2}, start_objective=0, refits=(), stopped="", objectives=objectives
        )
        fit = attrs.evolve(smbkc.fit, search=search, other_optimum=other_optimum)
        warnings = crabstock.sample_posterior(attrs.evolve(smbkc, fit=fit)).warnings
        return "".join(text for text in warnings if "started around one optimum" in text)

    assert warning() == warning((0, 3)) == ""
    assert "found 2 optima" in warning((0, 1, 3))
    assert "may have more than one" in warning(other_optimum=3.0)


def test_a_file_without_advice_still_opens(posterior, tmp_path):
    older = attrs.evolve(posterior, advice={}, stopped=None, thin=None, gradients=None)
    crabstock.save_posterior(older, tmp_path / "draws.nc")
    opened = crabstock.load_posterior(tmp_path / "draws.nc")
    assert opened.summary() == older.summary()
    assert opened.describe().endswith(f"Divergent transitions: {posterior.divergences}.")


def test_saved_draws_are_reused_and_can_start_a_projection(smbkc, posterior, monkeypatch, tmp_path):
    monkeypatch.delattr(sampling, "Chains")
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
    ofl = rng.normal(size=(4, 250))
    a_little_apart = attrs.evolve(good, advice={"ofl": ofl + 0.2 * np.arange(4)[:, None]})
    assert 1.01 < a_little_apart.summary()["ofl_r_hat"] < 1.05
    assert "for the OFL" in a_little_apart.warnings[0]
    assert "the OFL has" in attrs.evolve(good, advice={"ofl": ofl[:, ::5].repeat(5, 1)}).warnings[0]
    assert attrs.evolve(good, advice={"ofl": ofl, "f_ofl": 0 * ofl}).converged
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
        ({"max_gradients": 0}, "1 or more"),
        ({"thin": 100_000}, "the limit is"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(InputError, match=message):
        PosteriorSettings(**options)
