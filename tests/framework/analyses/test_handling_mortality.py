import json

import pytest

import crabstock

ZERO = "Handling mortality is 0 in closed years"


def about_handling(warnings):
    return [warning for warning in warnings if ZERO in warning]


def test_the_warning_goes_with_a_converted_model_and_gives_both_ofls(reference, tmp_path, cli):
    folder = reference / "gmacs" / "smbkc-2024"
    _, out, _ = cli("convert", folder, "--at", folder / "gmacs.par", "--out", tmp_path, "--json")
    assert about_handling(json.loads(out)["warnings"])
    converted = crabstock.assess(tmp_path, optimise=False)
    advice = crabstock.advise(converted)
    (warning,) = about_handling(advice.warnings)
    assert advice.ofl == pytest.approx(129.5, abs=0.05)
    assert "Pot_Fishery in 2019-2023, against 0.2 when open" in warning
    assert "the OFL is 129.5; with the rate of the open years it would be 141.2" in warning
    original = crabstock.assess(folder, at=folder / "gmacs.par")
    assert about_handling(crabstock.advise(original).warnings) == [warning]
    assert warning in crabstock.per_recruit(converted).warnings
    quick = {"start": "best-fit", "draws": 2, "years": 2, "batch": crabstock.Batch(workers=1)}
    assert warning in crabstock.project(converted, **quick).warnings

    remedy = {"fleets": {"Pot_Fishery": {"handling_mortality": 0.2}}}
    mended = crabstock.advise(crabstock.assess(tmp_path, remedy, optimise=False))
    assert mended.ofl == pytest.approx(141.2, abs=0.05)
    assert not about_handling(mended.warnings)


@pytest.mark.parametrize(
    ("rates", "years", "warns"),
    [
        ([{"years": "-2015", "rate": 0.2}, {"years": "2016-", "rate": 0}], "2018", True),
        ([{"years": "-2015", "rate": 0.2}, {"years": "2016-", "rate": 0}], "2014-2018", True),
        ([{"years": "-2015", "rate": 0.2}, {"years": "2016-", "rate": 0}], "2014-2015", False),
        (0, "2018", False),
        (0.2, "2018", False),
    ],
)
def test_any_definition_is_checked(rates, years, warns):
    """St Matthew's pot fishery was closed from 2016, and has only token discards since."""
    changes = {
        "fleets": {"pot": {"handling_mortality": rates}},
        "advice": {"future": {"selectivity_years": years}},
    }
    advice = crabstock.advise(crabstock.assess("smbkc", changes, optimise=False))
    assert bool(about_handling(advice.warnings)) == warns
