import pytest

import crabstock


@pytest.fixture(scope="session")
def smbkc_2024(reference):
    return crabstock.assess(reference / "gmacs" / "smbkc-2024")
