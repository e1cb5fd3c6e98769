"""Which edits leave a compiled model in use. A stale one would give a silently wrong fit."""

import numpy as np
import pytest

from crabstock.estimation import fingerprint as module
from crabstock.model.objective import Objective
from support import child, made_up
from support.made_up import estimated

EVALUATE = """
import sys
from crabstock.runtime.process import claim_process
claim_process()
import jax
from crabstock.estimation.compiled import CompiledObjective
from crabstock.model.objective import Objective
from support import made_up
objective = Objective(made_up.stock({"catches": {"bycatch": {"weight": float(sys.argv[1])}}}))
theta, inputs, total, traced = objective.table.start, objective.inputs(), objective.total, []
objective.total = lambda *arguments: traced.append(True) or total(*arguments)
value = CompiledObjective(objective).at(inputs)(theta)[0]
print(bool(traced), value, total(theta, inputs))
"""


@pytest.fixture
def named(tmp_path, monkeypatch):
    monkeypatch.setenv("CRABSTOCK_CACHE", str(tmp_path))
    monkeypatch.setattr(module, "is_our_process", lambda: True)
    return lambda *edits, **tables: module.fingerprint(Objective(made_up.stock(*edits, **tables)))


def scaled(name, column, factor=1.5):
    table = made_up.tables()[name].astype({column: float})
    table.loc[3, column] *= factor
    return {name: table}


def test_edits_of_data_weights_and_starts_leave_it_the_same(named):
    before = named()
    assert before is not None
    for name, column in [
        *(("catch", "catch"), ("catch", "cv"), ("indices", "index"), ("indices", "cv")),
        ("compositions", "sample_size"),
    ]:
        assert named(**scaled(name, column)) == before, column
    assert named(**scaled("compositions", 70)) == before
    for edit in [
        {"catches": {"bycatch": {"weight": 2}}},
        {"fleets": {"survey": {"selectivity": made_up.logistic(55, 12)}}},
        {"compositions": {"survey_sizes": {"sample_scale": 0.3}}},
        {"recruitment": {"log_mean": estimated(7, 0, 12), "male_share_deviations": {"sd": 2}}},
    ]:
        assert named(edit) == before, edit


def test_any_other_edit_changes_it_however_small(named):
    tiny = 1 + 1e-11
    edits = [
        {},
        {"fleets": {"trawl": {"handling_mortality": 0.8 * tiny}}},
        {"fleets": {"trawl": {"selectivity": {"mirror": "pot"}}}},
        {"molting": {"size50": 110 * tiny}},
        {"maturing": [0, 0.1 * tiny, 0.4, 0.8, 1]},
        {"population": {"weight": {"coefficient": 1e-6 * tiny}}},
        {"seasons": {"shares": [0.4, 0, 0.6]}},
        {"seasons": {"pulses": []}},
        {"growth": {"distribution": {"most_classes": 2}}},
        {"recruitment": {"bias_correction": 0.5}},
        {"compositions": {"survey_sizes": {"likelihood": "robust-multinomial"}}},
        {"compositions": {"pot_sizes": {"tail": 0.3}}},
        {"indices": {"biomass": {"likelihood": "student-t"}}},
    ]
    names = [named(edit) for edit in edits] + [named(**scaled("indices", "timing", tiny))]
    assert None not in names
    assert len(set(names)) == len(names)


def test_an_edit_counts_even_where_its_series_had_no_weight(named):
    off = {"catches": {"bycatch": {"weight": 0}}, "compositions": {"pot_sizes": {"weight": 0}}}
    before = named(off)
    off["compositions"]["pot_sizes"]["likelihood"] = "dirichlet"
    assert named(off) != before


def test_an_edit_counts_even_where_it_changes_no_number_at_the_starting_values(named):
    knife_edge = {"curve": "logistic", "size50": estimated(20, 10, 150), "width": 0.5}
    plain, scaled = (
        {"fleets": {"survey": {"selectivity": knife_edge | more}}}
        for more in ({}, {"relative_to": 100})
    )
    both = [Objective(made_up.stock(edit)) for edit in (plain, scaled)]
    assert len({model.total(model.table.start, model.inputs()) for model in both}) == 1
    assert named(plain) != named(scaled)


def test_a_weight_that_was_compiled_in_would_be_noticed(named, monkeypatch):
    terms = Objective._terms

    def with_a_constant(self, theta, inputs):
        yield from terms(self, theta, inputs)
        yield "bycatch", np.array(self.model.catches["bycatch"].weight)

    monkeypatch.setattr(Objective, "_terms", with_a_constant)
    assert named() != named({"catches": {"bycatch": {"weight": 2}}})


def test_a_notebook_always_traces(named, monkeypatch):
    monkeypatch.setattr(module, "is_our_process", lambda: False)
    assert named() is None


def test_a_known_model_is_run_without_tracing_on_its_new_weights(tmp_path):
    """This one starts at equilibrium, so its program calls LAPACK, which tracing would link."""
    runs = []
    for weight in (0.5, 7):
        status, out, err = child.run(EVALUATE, weight, environment={"CRABSTOCK_CACHE": tmp_path})
        assert status == 0, err.decode()
        traced, compiled, by_numpy = out.decode().split()
        assert float(compiled) == pytest.approx(float(by_numpy), rel=1e-10)
        runs.append((traced, float(compiled)))
    assert [traced for traced, _ in runs] == ["True", "False"]
    assert abs(runs[0][1] - runs[1][1]) > 1
