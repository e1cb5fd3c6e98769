"""The nine reference models at GMACS's estimates, against what GMACS printed."""

import attrs
import numpy as np
import pytest

from crabstock.gmacs import read_folder, read_projection, write_pin
from crabstock.model.objective import Objective
from framework.gmacs.gmacs_output import MODELS, PRINTED, Output


@attrs.frozen
class Case:
    folder: object
    stock: object
    objective: Objective
    gmacs: Output


@pytest.fixture(scope="module", params=MODELS)
def case(request, reference):
    folder = reference / "gmacs" / request.param
    stock = read_folder(folder, at=folder / "gmacs.par")
    return Case(folder, stock, Objective(stock), Output(folder))


def as_printed(expected):
    return pytest.approx(expected, rel=1e-5, abs=PRINTED)


def test_the_objective_and_each_component_are_gmacs_s(case):
    ours = case.objective.components(case.objective.table.start)
    theirs = case.gmacs.likelihood(case.stock.model)
    assert sum(ours.values()) == pytest.approx(case.gmacs.objective, abs=0.001)
    assert {name: ours.get(name, 0) for name in ours | theirs} == as_printed(
        {name: theirs.get(name, 0) for name in ours | theirs}
    )


def test_mmb_and_recruits_are_gmacs_s(case):
    history = case.objective.history(case.objective.table.start)
    assert list(history.mmb) == as_printed(list(case.gmacs.summary("SSB").values()))
    for position, sex in enumerate(history.axes.sexes):
        theirs = case.gmacs.summary(f"Recruit_{sex}")
        assert list(history.recruits[:-1, position]) == as_printed(list(theirs.values()))


def test_numbers_at_size_are_gmacs_s(case):
    history = case.objective.history(case.objective.table.start)
    axes, theirs = history.axes, case.gmacs.numbers()
    assert len(theirs) >= len(axes.years) * np.prod(axes.shape[:-1])
    for (year, sex, maturity, shell), numbers in theirs.items():
        tracked = (maturity == "mature" or axes.shape[1] > 1) and (
            shell == "new" or axes.shape[2] > 1
        )
        if tracked and (year in axes.years or not axes.numbers_season):
            group = axes.sexes.index(sex), -(maturity == "mature"), int(shell == "old")
            ours = history.numbers[(axes.year_index(year), axes.numbers_season, *group)]
            assert list(ours) == as_printed(list(numbers)), (year, sex, maturity, shell)


def test_a_pin_file_holds_our_values_in_gmacs_s_order(case):
    parameters = case.objective.table.parameters
    pin = write_pin(case.folder, {p.origin: p.start for p in parameters if p.origin})

    def blocks(text):
        found = [block.partition(":") for block in text.split("# ")[1:]]
        return [(name, [float(word) for word in rest.split()]) for name, _, rest in found if rest]

    ours, theirs = blocks(pin), blocks((case.folder / "gmacs.par").read_text())
    assert [name for name, _ in ours] == [name for name, _ in theirs]
    for (name, values), (_, expected) in zip(ours, theirs, strict=True):
        assert values == pytest.approx(expected, rel=1e-9, abs=1e-6), name


def test_every_row_says_where_it_came_from(case):
    data = case.stock.model.data
    for row in (data.catch[-1], data.indices[-1], data.compositions[-1]):
        path, _, line = row.origin.rpartition(", line ")
        text = (case.folder / path).read_bytes().split(b"\n")[int(line) - 1]
        assert str(row.year).encode() in text


def test_the_projection_is_kept(reference):
    projection = read_projection(reference / "gmacs" / "bbrkc-2025")
    assert projection.directed == ("Pot_Fishery",)
    assert (projection.last_year, projection.levels) == (2031, (0, 0.1, 0.2, 0.25))
    assert (projection.recruitment, str(projection.resample_years)) == ("resample", "2012-2022")
    assert (projection.recruitment_lag, projection.bmsy) == (6, None)
    assert str(projection.averages.f_years) == "2020-2024"
