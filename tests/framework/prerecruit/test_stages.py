import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock.analyses.economics.prerecruit.stages import StageModel
from crabstock.analyses.economics.settings import PreRecruitSettings, StageRow
from support.tank_tools import STAGES

TABLE_1_DAYS = [12] * 4 + [37] + [25] * 8 + [365] * 4 + [174]


def leaving_by_step(n, s, p, steps=1500):
    """Appendix A's matrix for one stage, stepped: the share that leaves in steps 1, 2, ..."""
    matrix = np.diag(np.full(n, s), -1)
    matrix[n - 1, n - 1], matrix[n, n - 1] = s * (1 - p), s * p
    numbers, left = np.eye(n + 1)[0], []
    for _ in range(steps):
        numbers = matrix @ numbers
        left.append(numbers[-1])
    return np.array(left)


def assert_on_target(model, days):
    for n, s, p, survival, target in zip(
        model.sub_stages, *model.step_rates(), model.survival, days, strict=True
    ):
        left = leaving_by_step(n, s, p)
        assert left.sum() == pytest.approx(survival, rel=1e-8)
        assert 6 * left @ np.arange(1, len(left) + 1) / left.sum() == pytest.approx(
            target, rel=1e-7
        )


@pytest.mark.parametrize("factor", [1, 0.87, 0.01])
def test_each_stage_has_its_survival_and_duration(factor):
    assert_on_target(STAGES.scaled(factor), TABLE_1_DAYS)


def test_the_paper_s_stages():
    assert STAGES.sub_stages.tolist() == [1] * 4 + [3] * 9 + [60] * 4 + [29]
    assert STAGES.molts.sum() == 21
    assert STAGES.survival[13] == pytest.approx(np.exp(3 * np.log(4.6e-6) / 21))
    in_stages, recruited = STAGES.course(1100)
    assert recruited[-1] == pytest.approx(4.6e-6, rel=1e-9)
    assert in_stages[-1] < 1e-30


@given(
    st.lists(
        st.tuples(st.floats(6, 200), st.floats(0, 1), st.integers(1, 3)), min_size=1, max_size=4
    ),
    st.floats(1e-5, 0.99),
)
def test_any_species_stages_are_matched(stages, survival):
    rows = [
        StageRow(stage=str(i), days=days, minimum_days=days * share, molts=molts)
        for i, (days, share, molts) in enumerate(stages)
    ]
    model = StageModel.of(PreRecruitSettings(stages=tuple(rows), survival=survival))
    assert_on_target(model, [row.days for row in rows])
    assert model.overall_survival == pytest.approx(survival)
    assert model.lag_shares().sum() == pytest.approx(1)


@pytest.mark.parametrize("factor", [1, 0.8])
def test_lags_are_those_of_the_stepped_model_whatever_the_survival(factor):
    recruited = STAGES.scaled(factor).course(1100)[1]
    by_year = np.diff(recruited[np.arange(8) * 365 // 6]) / recruited[-1]
    assert STAGES.age_shares() == pytest.approx(by_year, abs=1e-8)
    assert np.argmax(by_year) == 5  # the age at which they leave, and the lag
    assert STAGES.lag_shares() == pytest.approx(by_year[1:], abs=1e-8)


def test_the_model_agrees_with_animals_followed_one_by_one():
    model, rng, count = STAGES.part(slice(3, 7)).scaled(1.4), np.random.default_rng(1), 100_000
    s, p = model.step_rates()
    stage, age, alive = np.zeros(count, int), np.zeros(count, int), np.ones(count, bool)
    shares = []
    for _ in range(40):
        young, column = stage < 4, np.minimum(stage, 3)
        alive &= ~young | (rng.random(count) < s[column])
        moves = young & (age + 1 >= model.sub_stages[column]) & (rng.random(count) < p[column])
        stage, age = stage + moves, np.where(moves, 0, age + 1)
        shares.append([(alive & (stage < 4)).mean(), (alive & (stage == 4)).mean()])
    assert pytest.approx(np.array(model.course(40))[:, 1:], abs=0.006) == np.array(shares).T


def test_a_stage_that_none_survive_passes_none_on():
    in_stages, recruited = STAGES.scaled(0.0).course(400)
    assert np.isfinite(in_stages).all()
    assert recruited[-1] < 1e-200


def test_the_share_alive_ignores_only_the_stages_that_none_can_reach():
    model = STAGES.part(slice(5, None))
    whole = np.add(*model.course(100))
    assert model.alive_after(np.arange(101) * 6) == pytest.approx(whole, rel=1e-12)
    assert model.alive_after(np.array([9.0])) == pytest.approx(np.sqrt(whole[1] * whole[2]))
