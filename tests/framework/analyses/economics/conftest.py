import pytest

import crabstock


@pytest.fixture(scope="module")
def bbrkc():
    return crabstock.assess("bbrkc")
