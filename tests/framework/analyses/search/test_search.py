"""The search, on a simulated stock that is built to have two optima."""

import json
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import crabstock
from crabstock.analyses.diagnostics.refitting import Base, Refitter
from crabstock.analyses.search import strategy
from crabstock.analyses.search.best_fit import best_fit
from crabstock.analyses.search.separating import leaders
from crabstock.analyses.search.settings import SearchSettings
from crabstock.api.analysis import Context
from crabstock.assessment.without_data import without_observations
from crabstock.definition.stock import OriginalRun
from crabstock.estimation.optimiser import evaluate
from crabstock.estimation.restarts import Restarts
from crabstock.sources.batched import fit_in_batch
from crabstock.tables.formatting import to_json
from support import two_optima
from support.report_tools import Page, skip_drawing
from support.two_optima import EARLY, LATE, PARAMETER

pytestmark = pytest.mark.slow

HERE, FRESH = crabstock.Batch(workers=1), crabstock.Batch(workers=1, fresh=True)
SETTINGS = {"seed": 0, "gap": 10.0, "min_refits": 0, "max_refits": 40}
SET = [word for key, value in SETTINGS.items() for word in ("--set", f"search.{key}={value}")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return two_optima.write_stock(tmp_path_factory.mktemp("search") / "two")


@pytest.fixture(scope="module")
def plain(folder):
    return crabstock.assess(folder)


@pytest.fixture(scope="module")
def found(plain):
    return crabstock.search_optima(plain, HERE, **SETTINGS)


@pytest.fixture(autouse=True)
def _quick_and_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("crabstock.report.style.figure_files", skip_drawing)


def record_of(assessment, **changes):
    return best_fit(
        assessment, SearchSettings(**SETTINGS | changes), Context(batch=HERE)
    ).fit.search


def having(texts, words):
    return [text for text in texts if words in text]


def test_it_finds_both_optima_and_scipy_agrees_that_they_are(found, plain):
    best, other = found.optima
    assert best.parameters[PARAMETER] == pytest.approx(EARLY, rel=0.2)
    assert other.parameters[PARAMETER] == pytest.approx(LATE, rel=0.2)
    assert other.objective == pytest.approx(plain.fit.objective, abs=1e-6)
    assert best.objective < other.objective - 1
    model = Refitter(Base.of(plain))
    root = np.linalg.cholesky(plain.fit.covariance)  # only to scale SciPy's steps
    for optimum, catchability in ((best, EARLY), (other, LATE)):
        start = plain.fit.theta
        start[list(plain.fit.estimated).index(PARAMETER)] = np.log(catchability)

        def scaled(step, start=start):
            value, gradient = model.function(start + root @ step)
            return value, gradient @ root

        end = optimize.minimize(scaled, 0 * start, jac=True, method="L-BFGS-B")
        assert end.fun == pytest.approx(optimum.objective, abs=1e-4)


def test_the_explanation_names_the_parameter_that_separates_them(found):
    other = found.optima[1]
    assert [difference.parameter for difference in other.separating] == [PARAMETER]
    assert other.confirmed
    assert max(other.likelihood, key=other.likelihood.get) == "second_survey"
    assert sum(other.likelihood.values()) == pytest.approx(other.above_best, abs=1e-6)
    texts = [getattr(block, "text", "") for block in found.chapter().blocks]
    assert having(texts, "What separates it: Second survey catchability (")


def test_each_optimum_has_the_advice_of_a_fit_there_and_a_wide_range_is_a_warning(found, plain):
    ofls = [crabstock.advise(fitted).ofl for fitted in (found.assessment, plain)]
    assert [o.outputs.measures["ofl"] for o in found.optima] == pytest.approx(ofls, rel=1e-5)
    assert found.record.ranges["ofl"] == pytest.approx(sorted(ofls), rel=1e-5)
    assert ofls[1] < 0.95 * ofls[0]
    assert having(found.assessment.warnings, f"the OFL runs from {ofls[1] / ofls[0]:.0%} to 100%")
    assert found.chapter().lead.startswith("2 optima fit about as well")
    strict = record_of(plain, gap=0.5)
    assert not having(strict.warnings, "about as well")
    assert strict.ranges["ofl"] == pytest.approx([ofls[0]] * 2, rel=1e-5)


def test_the_best_point_is_the_full_fit_that_a_good_start_gives(found, folder):
    direct = crabstock.assess(folder, {PARAMETER: {"start": EARLY}}).fit
    fit = found.assessment.fit
    assert fit.converged
    assert fit.theta == pytest.approx(direct.theta, abs=1e-6)
    assert fit.covariance == pytest.approx(direct.covariance, rel=1e-3, abs=1e-8)


def test_returns_to_the_best_are_not_counted_as_finds_of_it(found):
    record = found.record
    first = next(refit for refit in record.refits if refit.optimum == 1)
    assert first.origin != 1
    assert 1 <= record.arrivals() < record.reached()
    assert record.reached(1) + record.reached(2) == record.summary()["converged"]


def test_the_number_of_workers_changes_nothing(found, plain):
    context = Context(batch=crabstock.Batch(workers=2, fresh=True))
    crabstock.save_fit(best_fit(plain, SearchSettings(**SETTINGS), context), "two.crabfit")
    crabstock.save_fit(found.assessment, "one.crabfit")  # with every refit and every optimum
    assert Path("one.crabfit").read_bytes() == Path("two.crabfit").read_bytes()


def test_a_longer_search_repeats_no_refit_and_another_seed_differs(found, plain):
    with crabstock.record_reuse() as counts:
        longer = record_of(plain, max_refits=42)
    assert counts["Search"][0] == len(found.record.refits)
    ends = [[refit.objective for refit in r.refits] for r in (found.record, longer)]
    assert ends[1][: len(ends[0])] == ends[0]
    other = record_of(plain, seed=1, max_refits=4)
    assert [refit.objective for refit in other.refits] != ends[0][:4]
    assert having(other.warnings, "reached its limit of 4 refits")


def test_the_stopping_rule_waits_for_the_fewest_refits(plain, monkeypatch):
    monkeypatch.setattr(strategy, "reason_to_stop", lambda state: "it was told to")
    record = record_of(plain, min_refits=17)
    assert record.stopped == "it was told to"
    assert sum(refit.round < record.refits[-1].round for refit in record.refits) < 17
    assert len(record.refits) >= 17
    assert not having(record.warnings, "limit")


def test_a_saved_fit_remembers_its_search_and_a_later_search_keeps_its_optima(found):
    crabstock.save_fit(found.assessment, "best.crabfit")
    with crabstock.record_reuse() as counts:
        again = crabstock.search_optima("best.crabfit", HERE)
    assert "Search" not in counts
    assert to_json(again.summary()) == to_json(found.summary())
    later = record_of(again.assessment, seed=5, max_refits=1)
    assert later.ranges["ofl"] == pytest.approx(found.record.ranges["ofl"])


def test_it_starts_from_a_fit_that_failed_and_leaves_no_stale_warning(folder):
    unfitted = crabstock.assess(folder, optimise=False)
    fit = attrs.evolve(unfitted.fit, optimised=True, max_gradient=9.0, other_optimum=3.0)
    search = crabstock.search_optima(attrs.evolve(unfitted, fit=fit), HERE, max_refits=3)
    assert search.assessment.fit.converged
    assert search.record.start_optimum is None
    assert not having(search.warnings, "did not converge") + having(search.warnings, "in phases")


def test_refits_that_fail_or_do_not_converge_leave_the_fit_and_say_so(plain, monkeypatch):
    outcomes = iter([np.linalg.LinAlgError("singular"), None])

    def refit(self, around, restart, rng):
        if error := next(outcomes):
            raise error
        return evaluate(self._function, self._box.clip(around.point.theta + 0.1))

    monkeypatch.setattr(Restarts, "refit", refit)
    search = crabstock.search_optima(plain, FRESH, seed=77, max_refits=2)
    assert search.assessment.fit.objective == pytest.approx(plain.fit.objective, abs=1e-8)
    assert having(search.warnings, "Only 0 of the search's 2 refits converged")
    assert having(search.warnings, "refit 1: its Hessian could not be inverted")
    assert search.plot(name="search-progress").axes


@pytest.mark.parametrize(("offset", "words"), [(1, "is below the"), (-1, "another --seed")])
def test_it_is_compared_with_the_folders_own_run(found, offset, words):
    best = found.assessment
    objective = best.fit.objective + offset
    run = OriginalRun(program="GMACS", version="", statement="Made up.", objective=objective)
    assert words in attrs.evolve(best, stock=attrs.evolve(best.stock, original_run=run)).warnings[0]


def test_the_command_gives_the_best_fits_keys_and_a_folder_to_go_on_from(
    found, folder, cli, tmp_path
):
    status, out, err = cli(
        "fit", folder, "--search", *SET, "--out", "out", "--json", "--workers", 1
    )
    assert status == 0, err
    result = json.loads(out)
    assert [row["objective"] for row in result["optima"]] == [o.objective for o in found.optima]
    assert result["optima"][0]["objective"] == result["objective"]
    assert result["optima"][0]["ofl"] == pytest.approx(result["advice"]["ofl"], rel=1e-9)
    text = Page(tmp_path / "out").text
    assert all(words in text for words in ("cannot prove", "runs from", "Correlations"))
    later = json.loads(cli("advice", "out", "--json")[1])
    assert later["ofl"] == pytest.approx(result["advice"]["ofl"], rel=1e-9)
    assert having(later["warnings"], "2 optima that fit about as well")


def test_a_definitions_search_holds_for_the_report_and_for_fits_in_a_batch(found, folder):
    results = crabstock.run_stock(folder, {"search": SETTINGS}, out="out", batch=HERE)
    assert results.summary["objective"] == found.assessment.fit.objective
    assert len(results.summary["search"]["optima"]) == 2
    assert not having(results.warnings, "still rest on")
    stock = results.assessment.stock
    fits = fit_in_batch({"searched": stock, "plain": stock.with_settings(search=None)}, HERE)
    objectives = [outcome.value.fit.objective for outcome in fits.values()]
    assert objectives == pytest.approx([optimum.objective for optimum in found.optima], abs=1e-6)


def test_a_report_on_a_worse_fit_says_that_it_is(found, plain):
    search = crabstock.analyse(plain, "search", HERE, **SETTINGS)
    assert "All other results still rest on that fit" in search.warnings[0]


def test_every_figure_has_marks(found):
    assert len(found.figures()) == 7
    assert all(len(found.figure_data(name)) for name in found.figures())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["smbkc", "--seed", 1], "Add --search"),
        (["smbkc", "--out", "out"], "crabstock run"),
        (["smbkc", "--search", "--seed", -1], "seed"),
        (["smbkc", "--search", "--set", "search.min_refits=9999"], "Raise max_refits"),
        (["smbkc", "--search", "--set", "search.gap=0"], "gap"),
        (["tanner", "--search"], "A search needs a fitted model"),
        (["bbrkc", "--search"], "saved without them"),
    ],
)
def test_bad_input_is_refused_before_any_fit(arguments, words, cli, tmp_path):
    status, _, err = cli("fit", *arguments)
    assert (status, words in err, "Compiling" in err) == (2, True, False), err
    assert not list(tmp_path.iterdir())


def test_a_fit_without_its_data_keeps_the_range(found):
    crabstock.save_fit(without_observations(found.assessment), "bare.crabfit")
    assert crabstock.load_fit("bare.crabfit").fit.search.ranges == found.record.ranges


@given(st.integers(0, 10_000), st.integers(0, 11), st.floats(0.1, 50))
def test_the_cause_is_ranked_before_all_that_follow_it_however_far(seed, cause, push):
    """The followers minimise a quadratic objective, in any units, with the cause held aside."""
    rng = np.random.default_rng(seed)
    roots = rng.standard_normal((12, 14)) * 10 ** rng.uniform(-2, 2, (12, 1))
    hessian, rest = roots @ roots.T, np.arange(12) != cause
    difference = np.full(12, push)
    difference[rest] = -np.linalg.solve(hessian[np.ix_(rest, rest)], hessian[rest, cause] * push)
    (leader,) = leaders(difference, np.linalg.inv(hessian))
    assert leader.position == cause
    assert leader.predicted == pytest.approx(difference, rel=1e-5)
