"""St Matthew 2024 with edited projection files, against GMACS 2.20.22's -mceval at its estimates.

Recruits are made constant, so that neither program's random numbers matter.
"""

import numpy as np
import pytest

import crabstock
from crabstock import InputError, Method
from support.projection_tools import HERE

SM = "smbkc-2024"
LONGER = ("prj", "2033|1|1|0.18", "2045|1|1|0.18")
ONE_YEAR = ("prj", "1|7|1978 2023", "1|7|1990 1990")
CASES = {  # the edits; MMB and the OFL in 2024, 2028, 2033 and 2045
    "the state rule": (
        [LONGER, ONE_YEAR, ("prj", "1|0|2", "1|1|2")],
        [1653.06, 4559.91, 6224.46, 6497.65],
        [129.455, 711.982, 1116.08, 1185.29],
    ),
    "the ABC": (
        [LONGER, ONE_YEAR],
        [1560.75, 4509.14, 6217.5, 6496.97],
        [129.455, 699.09, 1114.32, 1185.22],
    ),
    "a constant F and mean recruits": (
        [
            ("prj", "2033|1|1|0.18", "2045|1|1|0.3"),
            ("prj", "1|7|1978 2023", "4|7|1978 2023"),
            ("prj", "1|0|2", "0|0|2"),
        ],
        [1339.96, 1277.45, 1313.93, 1317.07],
        [129.455, 110.064, 118.175, 118.939],
    ),
    "no fishing": (
        [("prj", "2033|1|1|0.18", "2045|1|1|0"), ONE_YEAR],
        [1653.06, 5523.56, 8996.17, 10522.0],
        [129.455, 809.635, 1539.99, 1867.75],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_runs_are_gmacss(edited, case):
    edits, mmb, ofl = CASES[case]
    copy = edited(SM, *edits)
    assessment = crabstock.assess(copy.folder, at=copy.source / "gmacs.par")
    found, years = crabstock.project(assessment, "gmacs", draws=1, batch=HERE), [0, 4, 9, 21]
    np.testing.assert_allclose(found.mmb[0, years], mmb, rtol=1e-4)
    np.testing.assert_allclose(found.ofl[0, years], ofl, rtol=1e-4)


def test_each_strategy_becomes_a_rule(reference):
    projection = crabstock.load_stock(reference / "gmacs" / "bbrkc-2025").projections["gmacs"]
    assert [rule.options["f"] for rule in (projection.rule, *projection.compare_with)] == [
        0,
        0.1,
        0.2,
        0.25,
    ]
    assert projection.sampler == Method("resample", {"years": "2012-2022"})
    assert (projection.last_year, projection.start) == (2031, "best-fit")


def test_a_curve_and_multiples_of_the_recent_f(edited):
    edits = ("prj", "2033|1|1|0.18", "2033|2|1|0.5"), ("prj", "1|7|1978 2023", "3|6|1978 2023")
    projection = crabstock.load_stock(edited(SM, *edits).folder).projections["gmacs"]
    assert projection.rule == Method("constant-f", {"f": 0.5, "times": "recent_f"})
    assert (projection.sampler.options["form"], projection.sampler.options["lag"]) == (
        "beverton-holt",
        6,
    )


def test_a_file_may_ask_for_no_projection_but_not_for_too_much(edited):
    none = edited(SM, ("prj", "2033|1|1|0.18", "2033|1|0"))
    assert not crabstock.load_stock(none.folder).projections
    with pytest.raises(InputError, match=r"sm24\.prj.*replicates"):
        crabstock.load_stock(edited(SM, ("prj", "2|-3423.8", "900000|-3423.8")).folder)
