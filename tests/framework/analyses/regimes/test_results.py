"""The results of regimes, recruitment and indicators show themselves, and run by name."""

import pickle

import attrs
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import crabstock
from crabstock.api.analysis import Result
from crabstock.api.regimes import Detection
from crabstock_plugins.regime_detector.stars import Stars

MMB = {"mmb": {"fit": "mmb", "detectors": ["stars"]}}
TRAITS = pd.DataFrame({"stock": ["a", "b", "c"], "age": [3, 4, 5]})
RESULTS = {
    "breakpoint": crabstock.detect_regimes,
    "stars on values": lambda _: crabstock.detect_regimes(dict(enumerate(range(30))), "stars"),
    "regimes": lambda a: crabstock.analyse(a, "regimes"),
    "by period": crabstock.average_by_period,
    "by start year": lambda a: crabstock.average_by_start_year(a, ["standard"]),
    "comparison": crabstock.compare_periods,
    "recruitment": lambda a: crabstock.analyse(a, "recruitment", averager=["standard"]),
    "indicators": lambda a: crabstock.analyse(a, "indicators", series=MMB),
    "metrics": lambda _: crabstock.indicators(TRAITS, metrics={"stock": "a"}),
}


@pytest.fixture(scope="module")
def tanner():
    return crabstock.assess("tanner")


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_itself(name, tanner):
    result = RESULTS[name](tanner)
    assert isinstance(result, Result)
    assert repr(result).startswith(f"<{type(result).__name__}: ")
    assert len(repr(result)) < 250
    assert result.summary()
    assert len(result.panel.table() if name == "metrics" else result.table())
    assert all(tag in result._repr_html_() for tag in ("<table", "<img"))
    axes = Figure().subplots()
    assert result.plot(axes) is axes.figure
    assert axes.has_data()
    assert axes.get_xlabel()


def test_a_detection_is_still_the_data_that_plugins_give(tanner):
    detection = crabstock.detect_regimes(tanner, "stars")
    changed = pickle.loads(pickle.dumps(attrs.evolve(detection, provisional=())))
    assert isinstance(changed, Detection)
    assert (changed.tables, changed.units) == (detection.tables, tanner.stock.units)


def test_a_plugins_subclass_of_detection_keeps_its_methods(tanner, monkeypatch):
    class Doubtful(Detection):
        def regime_weights(self):
            return {None: 1.0}

    def detect(self, data):
        return Doubtful(method="made up", observations=self.one_series(data), breaks=(1990,))

    monkeypatch.setattr(Stars, "detect", detect)
    assert crabstock.detect_regimes(tanner, "stars", cutoff=7).regime_weights() == {None: 1.0}


def test_the_evidence_is_a_ratio_of_weights(tanner):
    text = crabstock.detect_regimes(tanner).chapter().blocks[0].text
    assert "A break in 1985 has 13.5 times the AICc weight of no break." in text
    text = crabstock.detect_regimes(tanner, "multi-breakpoint").chapter().blocks[0].text
    assert "times the BIC weight of no break." in text


def test_settings_override_the_definition(tanner):
    detectors = {"breakpoint": {"observation_error": False}}
    summary = crabstock.analyse(tanner, "regimes", detectors=detectors).summary()
    assert summary["breakpoint"]["breaks"] == [1975]
    choices = {"period": ["R5"], "averager": ["standard"], "start_years": False}
    study = crabstock.analyse(tanner, "recruitment", **choices, mmb=10, scale="log")
    (row,) = study.summary()["averages"]
    recruits = tanner.series.recruits[tanner.series.years >= 1990]
    assert row["value"] == pytest.approx(np.exp(np.nanmean(np.log(recruits))))
    assert (study.advice.periods[0].mmb, list(study.averages)) == (10, ["averages"])


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("regimes", {"lag": 4}, "paired"),
        ("recruitment", {"paired": False}, "paired"),
        ("recruitment", {"scael": "log"}, "scale"),
        ("indicators", {}, "lists no indicators"),
        ("indicators", {"windw": 4}, "window"),
    ],
)
def test_bad_settings_are_refused(tanner, name, options, words):
    with pytest.raises(crabstock.InputError, match=words):
        crabstock.analyse(tanner, name, **options)


def test_a_series_has_a_short_repr(tanner):
    assert len(repr(tanner.series)) < 200
