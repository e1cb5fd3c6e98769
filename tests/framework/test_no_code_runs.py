"""Opening a definition or a saved fit from someone else runs none of their code."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

import crabstock
from support import made_up


@pytest.mark.parametrize("name", ["theirs", "theirs.Rule", "theirs:Rule", "./theirs.py"])
def test_a_plugin_is_found_by_its_registered_name_alone(name, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("theirs.py").write_text("open('ran', 'w').close()")
    Path("a.csv").write_text("year,value\n2000,1\n")
    Path("stock.toml").write_text(
        f"format = 1\nname = 'a'\nestimates = 'a.csv'\nregimes.detectors.a = '{name}'"
    )
    status, _, err = cli("check", ".")
    assert (status, f"'{name}'" in err, Path("ran").exists()) == (2, True, False)


def test_a_pickle_in_a_saved_fit_is_not_opened(tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    pickled = io.BytesIO()
    np.save(pickled, np.array([Touches()]), allow_pickle=True)
    crabstock.save_fit(crabstock.assess(made_up.stock(), optimise=False), tmp_path / "a.crabfit")
    with zipfile.ZipFile(tmp_path / "a.crabfit", "a") as archive:
        archive.writestr("arrays/covariance.npy", pickled.getvalue())
    with pytest.raises(crabstock.InputError, match="not a whole saved fit"):
        crabstock.load_fit(tmp_path / "a.crabfit")
    assert not (tmp_path / "ran").exists()
