import pytest


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    """An empty store for each test."""
    monkeypatch.setattr("crabstock.batch.running.cache_folder", lambda name: tmp_path / name)
    return tmp_path / "jobs"
