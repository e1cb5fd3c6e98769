"""The results of economics and of a comparison, as a notebook shows them."""

import pytest
from matplotlib.figure import Figure

import crabstock
from crabstock.tables.formatting import to_json

RESULTS = {
    "<Economics: MSY 5,385 t at F 0.402, MEY 52,": crabstock.economics,
    "<Losses: The loss of MSY is 34% in 2050 and 100% in 2100": crabstock.acidification_losses,
    "<Comparison: MMB/Bmsy of bbrkc 1.07 (2024": lambda assessment: crabstock.analyse(
        assessment, "compare", skip=["regimes", "rebuilding"]
    ),
}


@pytest.mark.parametrize("start", RESULTS)
def test_a_result_shows_itself(bbrkc, start):
    result = RESULTS[start](bbrkc)
    assert repr(result).startswith(start)
    assert len(result.table())
    assert to_json(result.summary())
    html = result._repr_html_()
    assert all(tag in html for tag in ("<table", "<img"))
    axes = Figure().subplots()
    assert result.plot(axes) is axes.figure
    assert all([axes.lines, axes.get_xlabel(), axes.get_ylabel()])


def test_analyse_takes_settings_and_adds_what_a_report_shows(bbrkc):
    result = crabstock.analyse(bbrkc, "economics", form="beverton-holt", sigma_r=0.3)
    assert result.summary()["stock_recruit"]["form"] == "beverton-holt"
    assert result.summary()["noise"]["sigma_r"] == 0.3
    assert crabstock.economics(bbrkc).fishery.form == "ricker"
