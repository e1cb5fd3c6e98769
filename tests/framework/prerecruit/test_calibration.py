import attrs
import numpy as np
import pytest

from crabstock import InputError
from crabstock.analyses.economics.settings import TankRow
from support.tank_tools import PAPER, calibrated, simulated, true_model


@pytest.mark.parametrize(
    ("truth", "design"),
    [
        (PAPER, {}),
        ({"response": "linear", "gamma": 4.0}, {}),
        (
            {"gamma": 60.0, "exponent": 2.0},
            {"ph": (8.1, 8.1, 7.9, 7.7, 7.4), "days": (5, 20, 51, 130)},
        ),
        (PAPER, {"ph": (8.0, 7.8, 7.6, 7.0)}),  # the last is past where survival is 0
    ],
)
def test_large_simulated_tanks_give_back_their_truth(truth, design):
    found = calibrated(simulated(truth, 100_000, **design), truth.get("response", "power"))
    exponent = truth.get("exponent", 1)
    assert found.effect.exponent == pytest.approx(exponent, abs=0.06)
    # Gamma and the exponent trade off, so judge gamma by the loss at a pH among the treatments.
    loss = 1 - found.effect.factors_at(np.array([7.7]), ["C1"])[0, 0]
    assert loss == pytest.approx(truth["gamma"] * (0.4 / 8.1) ** exponent, rel=0.03)
    assert [w for w in found.warnings if "simulated" not in w] == []


def test_the_stages_are_tuned_to_the_control_and_keep_their_overall_survival():
    rows = simulated(animals=100_000, ph=(8.1, 7.8, 7.5))
    found = calibrated(rows)
    control, tuned = found.experiment.tanks[0], found.experiment.tuned(found.best.tuning)
    assert found.predicted(control)[-1] == pytest.approx(control.survival[-1], rel=1e-8)
    assert tuned.overall_survival == pytest.approx(4.6e-6)
    assert tuned.survival == pytest.approx(true_model().survival, rel=0.01)


def test_the_fit_minimises_equation_5_without_the_empty_days():
    found = calibrated(simulated())
    assert found.experiment.tanks[-1].alive[-1] == 0

    def objective(values):
        other = attrs.evolve(found, best=found.best._replace(values=values))
        return sum(
            ((seen - expected) / seen) ** 2
            for tank in found.experiment.treatments
            for seen, expected in zip(tank.survival, other.predicted(tank), strict=True)
            if seen
        )

    assert objective(found.best.values) == pytest.approx(found.best.objective)
    for nudge in np.random.default_rng(0).normal(0, 0.01, (10, 2)):
        assert objective(found.best.values + nudge) > found.best.objective


def test_the_bootstrap_resamples_animals():
    experiment = calibrated(simulated()).experiment
    tank = experiment.tanks[1]
    drawn = np.array([experiment.resampled(1, i).tanks[1].alive for i in range(1500)])
    assert (drawn[:, 0] == 30).all()
    assert not np.diff(drawn)[:, np.diff(tank.alive) == 0].any()  # deaths only on days with deaths
    share = tank.survival[-1]
    assert drawn[:, -1].mean() == pytest.approx(30 * share, rel=0.03)
    assert drawn[:, -1].var() == pytest.approx(30 * share * (1 - share), rel=0.15)


def test_intervals_narrow_with_more_animals_and_follow_the_seed_alone():
    few, many = (calibrated(simulated(animals=n), bootstrap=30) for n in (30, 3000))
    assert many.draws()["exponent"].std() < few.draws()["exponent"].std() / 4
    again = calibrated(simulated()[::-1], bootstrap=3)
    assert again.draws()["gamma"].tolist() == few.draws()["gamma"][:3].tolist()
    assert (
        calibrated(simulated(), bootstrap=3, seed=2).draws()["gamma"][0] != few.draws()["gamma"][0]
    )


def counts(**by_ph):
    return [
        TankRow(tank=name, ph=int(name[2:]) / 10, day=60.0 * i, alive=alive)
        for name, series in by_ph.items()
        for i, alive in enumerate(series)
    ]


def test_treatments_that_do_better_than_the_control_give_no_effect_and_a_warning():
    found = calibrated(counts(ph80=[30, 24, 20], ph78=[30, 28, 26], ph75=[30, 29, 25]), bootstrap=5)
    assert found.effect.factors_at(np.array([7.5]), ["C1"]) == pytest.approx(1, abs=1e-4)
    assert "ends on a bound" in found.warnings[0]


def test_tiny_tanks_can_be_bootstrapped():
    found = calibrated(counts(ph80=[2, 1, 1], ph78=[2, 1, 0], ph75=[2, 1, 0]), bootstrap=20)
    assert np.isfinite(found.draws()["gamma"]).all()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (counts(ph80=[30, 20]), "Add a treatment"),
        (counts(ph80=[30, 20], ph78=[30, 10]), 'use response = "linear"'),
        (counts(ph80=[30, 20], ph78=[30, 10], ph75=[30, 0]), 'use response = "linear"'),
        (counts(ph80=[30, 0], ph78=[30, 10], ph75=[30, 5]), "no control tank"),
        (counts(ph80=[30] * 40, ph78=[30, 10], ph75=[30, 5]), "day 2340 is past"),
    ],
)
def test_experiments_that_cannot_set_the_response_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        calibrated(rows)
