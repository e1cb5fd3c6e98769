import json
import zipfile

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabstock
from crabstock.analyses.fit.summary import summarise
from crabstock.assessment.without_data import without_observations
from crabstock.tables.formatting import to_json
from support import made_up


def everything(assessment):
    return to_json(
        [summarise(assessment, crabstock.advise(assessment)), attrs.asdict(assessment.fit)]
    )


@settings(max_examples=5)
@given(st.floats(5, 8), st.floats(-4, 0))
def test_a_saved_fit_survives_a_round_trip(tmp_path_factory, log_recruits, log_f):
    at = {"recruitment.log_mean": log_recruits, "pot.log_mean_f": log_f}
    saved, path = (
        crabstock.assess(made_up.stock(), at=at),
        tmp_path_factory.mktemp("fit") / "a.crabfit",
    )
    crabstock.save_fit(saved, path)
    loaded = crabstock.load_fit(path)
    assert loaded.stock == saved.stock
    assert everything(loaded) == everything(saved)
    np.testing.assert_array_equal(loaded.history.numbers, saved.history.numbers)


def test_a_saved_fit_keeps_its_uncertainty_and_is_not_refitted(smbkc, tmp_path, cli):
    crabstock.save_fit(smbkc, tmp_path / "a.crabfit")
    assert everything(crabstock.assess(tmp_path / "a.crabfit")) == everything(smbkc)
    status, out, err = cli(
        "fit", tmp_path / "a.crabfit", "--json", "--set", "advice.rule.years=1996-2018"
    )
    assert (status, "Compiling" in err) == (0, False)
    assert json.loads(out)["advice"]["bmsy"] == pytest.approx(2052.737, rel=1e-5)
    assert cli("fit", tmp_path / "a.crabfit", "--set", "mortality.rate=0.3")[0] == 2


def test_a_fit_without_its_data_gives_the_same_advice(smbkc, tmp_path):
    crabstock.save_fit(without_observations(smbkc), tmp_path / "bare.crabfit")
    bare = crabstock.load_fit(tmp_path / "bare.crabfit")
    assert not any(attrs.astuple(bare.stock.model.data))
    assert to_json(crabstock.advise(bare).summary()) == to_json(crabstock.advise(smbkc).summary())
    assert crabstock.dynamic_b0(bare).depletion == crabstock.dynamic_b0(smbkc).depletion


def rewritten(smbkc, tmp_path, name, change):
    crabstock.save_fit(smbkc, tmp_path / "a.crabfit")
    with (
        zipfile.ZipFile(tmp_path / "a.crabfit") as old,
        zipfile.ZipFile(tmp_path / "b.crabfit", "w") as new,
    ):
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return tmp_path / "b.crabfit"


def test_a_newer_format_is_refused_by_number(smbkc, tmp_path):
    path = rewritten(
        smbkc, tmp_path, "fit.json", lambda text: text.replace(b'"format": 1', b'"format": 9')
    )
    with pytest.raises(crabstock.InputError, match="format 9"):
        crabstock.load_fit(path)


def test_pickled_and_truncated_files_are_refused(smbkc, tmp_path):
    np.save(tmp_path / "pickled.npy", np.array([{}]), allow_pickle=True)
    path = rewritten(
        smbkc, tmp_path, "arrays/covariance.npy", lambda _: (tmp_path / "pickled.npy").read_bytes()
    )
    with pytest.raises(crabstock.InputError, match="not a whole saved fit"):
        crabstock.load_fit(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(crabstock.InputError, match="not a whole saved fit"):
        crabstock.load_fit(path)
