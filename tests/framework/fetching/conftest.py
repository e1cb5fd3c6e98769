import pytest

from support import loopback


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """A test that names no server meets a closed port, and never GitHub or a proxy."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with loopback.closed_port() as url:
        monkeypatch.setenv("CRABSTOCK_MIRROR", url)
        yield url


@pytest.fixture
def server():
    with loopback.serving() as running:
        yield running
