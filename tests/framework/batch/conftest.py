import pytest

from crabstock.batch import keys


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    """An empty store for each test, which takes the tests' jobs as it does crabstock's own."""
    monkeypatch.setattr("crabstock.batch.running.cache_folder", lambda name: tmp_path / name)
    monkeypatch.setattr("crabstock.batch.running.is_built_in", lambda function: True)
    monkeypatch.setattr(keys, "_LIBRARIES", (*keys._LIBRARIES, "support"))
    return tmp_path / "jobs"
