import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"

gc.set_threshold(200_000, 20, 50)  # as the command does, since tracing makes many lasting objects

settings.register_profile(
    "crabstock",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("crabstock")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Tests share a cache with each other, and never with the user."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ.setdefault("CRABSTOCK_CACHE", str(shared / "cache"))


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread_in_each_worker():
    """Idle BLAS threads spin, and take the core of the other worker."""
    import scipy.linalg  # noqa: F401  (so that its BLAS is loaded, and limited too)

    with threadpool_limits(1 if "PYTEST_XDIST_WORKER" in os.environ else None):
        yield


@pytest.fixture(scope="session")
def reference():
    """The folder of other programs' inputs and answers."""
    if not REFERENCE.is_dir():
        stop = pytest.fail if os.environ.get("CRABSTOCK_REQUIRE_REFERENCE") else pytest.skip
        stop("../shared/reference is absent")
    return REFERENCE


@pytest.fixture(scope="session")
def smbkc():
    """St Matthew's default scenario, fitted from its starting values."""
    import crabstock

    return crabstock.assess("smbkc")


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: (exit status, standard output, standard error)."""
    from crabstock.cli.app import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code or 0, *capsys.readouterr())

    return run
