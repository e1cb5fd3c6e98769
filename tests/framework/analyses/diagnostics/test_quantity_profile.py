"""Profiles of derived quantities, on the simulated stock of `crabstock new stock`."""

import json
import math
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize

import crabstock
from crabstock.analyses.diagnostics.profile import constrained, walking
from crabstock.analyses.diagnostics.profile.profiling import Profile
from crabstock.analyses.diagnostics.profile.settings import RISE_95
from crabstock.analyses.diagnostics.refitting import Base, NoRefitError, Refitter
from crabstock.assessment.future import outlook_of
from crabstock.batch import Batch
from crabstock.definition.loading import with_overrides
from crabstock.errors import InputError
from crabstock.estimation.hessian import Box
from crabstock.plugins.method import Method
from support.simulated_stock import TEMPLATE

pytestmark = pytest.mark.slow

HERE = Batch(workers=1, fresh=True)


@pytest.fixture(scope="module")
def tier3():
    return crabstock.assess(TEMPLATE, {"mortality": {"rate": {"start": 0.2, "bounds": [0.1, 0.3]}}})


def profile(assessment, quantity, **options):
    return crabstock.diagnose(assessment, "profile", HERE, quantity=quantity, **options)


def under(assessment, rule, **options):
    stock = assessment.stock
    advice = rule and attrs.evolve(stock.advice, rule=Method(rule, options))
    return attrs.evolve(assessment, stock=attrs.evolve(stock, advice=advice))


def at_status(assessment, status):
    """Under Tier 4, with a Bmsy that gives about this status."""
    mmb = crabstock.advise(assessment, "tier4", bmsy=1.0, standard_errors=False).mmb
    return under(assessment, "tier4", bmsy=mmb / status)


def advice_of(assessment):
    """From a batch of parameters to the rule's outlook, reference points and limit."""
    objective, advice = Refitter(Base.of(assessment)).objective, assessment.stock.advice
    rule = advice.rule.create("harvest-rule")

    def apply(thetas):
        outlook = outlook_of(objective.history(thetas), advice)
        reference = rule.reference_points(outlook)
        return outlook, reference, rule.limit(outlook, reference)

    return apply


def slsqp(assessment, **constraints):
    """SciPy's minimum and its components, in coordinates that make the fit's covariance I."""
    model, fit = Refitter(Base.of(assessment)), assessment.fit
    function, root = model.compiled.at(model.objective.inputs()), np.linalg.cholesky(fit.covariance)

    def objective(z):
        value, gradient = function(fit.theta + root @ z)
        return value - fit.objective, gradient @ root

    def constraint(kind, of):
        def slopes(z):
            moves = 1e-4 * np.vstack([root.T, -root.T])
            ahead, behind = of(fit.theta + root @ z + moves).reshape(2, -1)
            return (ahead - behind) / 2e-4

        return {"type": kind, "fun": lambda z: of((fit.theta + root @ z)[None]), "jac": slopes}

    listed = [constraint(*pair) for pair in constraints.items()]
    found = minimize(
        objective, 0 * fit.theta, jac=True, method="SLSQP", constraints=listed, tol=1e-10
    )
    assert found.success
    return model.objective.components(fit.theta + root @ found.x)


def assert_same(point, components):
    assert point.objective == pytest.approx(sum(components.values()), abs=2e-5)
    assert point.likelihood == pytest.approx(components, abs=1e-3)


def test_a_quantity_that_is_a_parameter_has_that_parameters_profile(tier3):
    """`m` and Tier 4's Fmsy are held by a constraint, and the parameter by leaving it out."""
    m = tier3.fit.parameters["mortality.rate"]
    values = [m.value + z * m.se for z in (-2.2, -1.8, 1.8, 2.2)]
    held = crabstock.diagnose(tier3, "profile", HERE, parameter="mortality.rate", values=values)
    doubled = profile(under(tier3, "tier4", gamma=2), "f_msy", values=[2 * values[0]])
    found = profile(tier3, "m", values=values)
    for point, expected in [
        *zip(found.points, held.points, strict=True),
        (*doubled.points, held.points[0]),
    ]:
        assert_same(point, expected.likelihood)
    assert found.interval == pytest.approx(held.interval, rel=1e-6)
    assert found.delta_interval == pytest.approx(held.delta_interval, rel=1e-5)
    by_name = profile(tier3, "mortality.rate", values=values[:1])
    assert by_name.points[0].likelihood == held.points[0].likelihood


def test_the_ofls_profile_agrees_with_slsqp_and_with_the_standard_error(tier3):
    found, advice, apply = (
        profile(tier3, "ofl", points=3),
        crabstock.advise(tier3),
        advice_of(tier3),
    )
    assert found.warnings == found.inherited
    for point in found.points:
        assert point.result.measures["ofl"] == pytest.approx(point.value, rel=2e-7)
    for point in found.points[:1]:
        expected = slsqp(tier3, eq=lambda x, ofl=point.value: np.log(apply(x)[2].ofl / ofl))
        assert_same(point, expected)
    reach = 1.96 * advice.standard_errors["ofl"]
    assert found.delta_interval == pytest.approx((advice.ofl - reach, advice.ofl + reach), rel=1e-4)
    ends = profile(tier3, "ofl", values=list(found.interval))
    assert ends.table().rise.tolist() == pytest.approx([RISE_95, 0, RISE_95], rel=0.03)
    intervals = found.tables()["profile-ofl-intervals"]
    assert intervals.Upper.tolist() == [found.interval[1], found.delta_interval[1]]


@pytest.mark.parametrize(
    ("name", "years"),
    [("mmb", [2024]), ("mmb.2000", [2000]), ("recruitment", range(2010, 2021))],
)
def test_a_series_is_held_over_its_years(tier3, name, years):
    field, rows = "mmb" if "mmb" in name else "recruits", np.array(years) - 1995
    value = 1.1 * getattr(tier3.series, field)[rows].mean()
    found = profile(under(tier3, "tier3", years="2010-2020"), name, values=[value])
    assert getattr(found.points[0].result, field)[rows].mean() == pytest.approx(value, rel=2e-7)
    assert str(years[0]) in found.quantity
    assert math.isnan(found.interval[0])


def test_a_refit_may_rest_on_the_kink_at_bmsy(tier3):
    stock, fished_at_m = at_status(tier3, 0.95), advice_of(at_status(tier3, 100))
    bmsy, ofl = stock.stock.advice.rule.options["bmsy"], crabstock.advise(stock).ofl
    found = profile(stock, "ofl", values=[ofl * x for x in (1.08, 1.108, 1.2)])
    assert not found.failures
    point = next(point for point in found.points if point.on_threshold)
    assert point.result.measures["status"] == pytest.approx(1, abs=1e-6)
    assert (
        found.points[0].result.measures["status"] < 1 < found.points[-1].result.measures["status"]
    )
    expected = slsqp(
        tier3,
        eq=lambda x: np.log(fished_at_m(x)[2].ofl / point.value),
        ineq=lambda x: fished_at_m(x)[2].outcome.mmb / bmsy - 1,
    )
    assert_same(point, expected)
    (at_one,) = profile(stock, "status", values=[1]).points
    assert_same(at_one, slsqp(tier3, eq=lambda x: fished_at_m(x)[2].outcome.mmb / bmsy - 1))


def test_a_closure_that_the_data_allow_is_found_and_warned_of(tier3):
    stock = at_status(tier3, 0.24)
    apply, ofl = advice_of(stock), crabstock.advise(stock).ofl
    found = profile(stock, "ofl", values=[0, 0.75 * ofl])
    closed, only_just_open = found.points

    def margin(thetas):
        outlook, reference, _ = apply(thetas)
        return outlook.mmb_left(0.0) / reference.bmsy - 0.25

    assert_same(closed, slsqp(tier3, eq=margin))
    assert closed.result.measures["ofl"] == 0
    assert only_just_open.on_threshold
    assert only_just_open.result.measures["ofl"] == pytest.approx(0.75 * ofl, rel=2e-7)
    assert "allow the directed fishery to be closed" in found.warnings[0]


def test_an_ofl_of_0_needs_values_and_is_profiled_across_the_threshold(tier3):
    stock = at_status(tier3, 0.21)
    with pytest.raises(InputError, match=r"ofl is 0 whatever.*Profile status"):
        profile(stock, "ofl")
    value = crabstock.advise(at_status(tier3, 0.26)).ofl
    found = profile(stock, "ofl", values=[value])
    assert found.points[0].result.measures["ofl"] == pytest.approx(value, rel=2e-7)
    assert found.interval[0] == 0


def test_a_value_beyond_a_bound_is_a_named_failure(tier3):
    found = profile(tier3, "m", values=[0.3, 0.31])
    held = profile(tier3, "mortality.rate", values=[0.3])
    assert_same(*found.points, held.points[0].likelihood)
    assert found.failures == ("m = 0.31: " + str(constrained.OutOfReachError()),)


def test_a_sharply_curved_quantity_is_reached_in_one_stride(tier3):
    """Tier 5's OFL is a mean of catches, each the well-known product of two ill-known factors."""
    stock = under(tier3, "tier5")
    advice = crabstock.advise(stock)
    value = advice.ofl - 3 * advice.standard_errors["ofl"]
    (point,) = profile(stock, "ofl", values=[value]).points
    assert point.result.measures["ofl"] == pytest.approx(value, rel=2e-7)
    assert point.objective - tier3.fit.objective == pytest.approx(3**2 / 2, rel=0.15)


def test_a_refit_that_is_cut_short_is_no_point(tier3, monkeypatch):
    monkeypatch.setattr(constrained, "_STEPS", 2)
    with pytest.raises(NoRefitError, match="did not converge"):
        profile(tier3, "mmb", values=[1.15 * tier3.series.mmb[-1]])


def test_without_a_covariance_the_range_widens_until_the_interval_ends(tier3):
    bare = attrs.evolve(tier3, fit=attrs.evolve(tier3.fit, covariance=None))
    found = profile(bare, "recruitment.2024", points=3)
    low, high = found.interval
    assert found.points[0].value < low < tier3.series.recruits[-1] < high < found.points[-1].value
    assert len(found.points) > 2
    assert np.isnan(found.delta_interval).all()


def test_a_fit_that_is_beaten_is_flagged_and_the_profile_starts_again(tier3):
    at = {name: x.value for name, x in tier3.fit.estimated.items()} | {"mortality.rate": 0.19}
    short = crabstock.assess(tier3.stock, at=at, optimise=False, uncertainty=False)
    short = attrs.evolve(short, fit=attrs.evolve(short.fit, optimised=True))
    values = [x * tier3.series.mmb[-1] for x in (0.8, 1.25)]
    found, expected = (profile(fit, "mmb", values=values) for fit in (short, tier3))
    assert "not the best optimum" in found.warnings[0]
    assert found.interval == pytest.approx(expected.interval, rel=1e-4)
    assert found.better["mortality.rate"] == pytest.approx(
        tier3.fit.parameters["mortality.rate"].value
    )


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        ({"rule": None}, {"quantity": "ofl"}, "needs a harvest control rule"),
        ({"rule": "tier5"}, {"quantity": "status"}, "rule has no status"),
        ({"rule": "tier4", "bmsy": 900}, {"quantity": "bmsy"}, "does not depend on the fit"),
        ({"rule": "tier4"}, {"quantity": "statsu"}, "Did you mean 'status'"),
        ({"rule": "tier4"}, {"quantity": "ofl.2020"}, "Years go after a dot"),
        ({"rule": "tier4"}, {"quantity": "mmb.1900"}, "1900"),
        ({"rule": "tier4"}, {"quantity": "mmb", "range": [0, 9]}, "mmb cannot be 0"),
        ({"rule": "tier4"}, {"quantity": "ofl", "values": [-1]}, "ofl cannot be -1"),
        ({"rule": "tier4"}, {"quantity": "ofl", "parameter": "m"}, "Keep one"),
    ],
)
def test_a_profile_that_cannot_be_made_says_why(tier3, rule, options, message):
    with pytest.raises(InputError, match=message):
        profile(under(tier3, **rule), **options)


def test_a_definition_lists_quantities_and_the_command_starts_from_them(tier3, cli, tmp_path):
    listed = [{"quantity": "m", "values": [0.21]}, {"quantity": "status", "points": 2}, "mmb"]
    stock = with_overrides(tier3.stock, {"diagnostics": {"profile": listed}})
    assert [run.name for run in stock.diagnostics.profile] == ["m", "status", "mmb"]
    stock = with_overrides(tier3.stock, {"diagnostics": {"profile": listed[:1]}})
    assessment = attrs.evolve(tier3, stock=stock)
    summary = crabstock.analyse(assessment, "diagnose", batch=HERE).summary()["profile"]["m"]
    crabstock.save_fit(assessment, saved := tmp_path / "a.crabfit")
    status, out, _ = cli("diagnose", saved, "profile", "--quantity=m", "--workers=1", "--json")
    assert status == 0
    assert json.loads(out)["points"][-1]["objective"] == summary["points"][-1]["objective"]
    assert json.loads(out)["interval"][0] is None


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.floats(-1.5, 1.5))
def test_with_bounds_and_a_curved_constraint_the_search_agrees_with_slsqp(seed, shift):
    """The problem is convex for a target below the start, and has one optimum just above it."""
    rng = np.random.default_rng(seed)
    rows, weights = rng.normal(size=(9, 5)), rng.uniform(0.2, 1, 5)
    box, matrix = Box(np.array([0, -0.1, -9, -9, -9]), np.full(5, 9)), rows.T @ rows + 3 * np.eye(5)

    def function(x):
        return x @ matrix @ x / 2, matrix @ x

    def values(x):
        return np.log([weights @ np.exp(x)])

    def slopes(x):
        return (weights * np.exp(x) / (weights @ np.exp(x)))[None]

    search = constrained.ConstrainedSearch(function, box, np.zeros(5), values, slopes)
    target = search.start.values[0] + 0.3 * shift
    found = search.solve(search.start, 0, target, np.zeros(1))
    held = {"type": "eq", "fun": lambda x: values(x) - target, "jac": slopes}
    options = {"method": "SLSQP", "bounds": np.transpose(box), "constraints": held, "tol": 1e-13}
    expected = minimize(function, np.zeros(5), jac=True, **options)
    assert found.point.theta == pytest.approx(expected.x, abs=1e-4)


def walked(function, values, slopes=lambda theta: np.array([[1.0, 0]])):
    """Walk along exp(x) for an objective of (x, y), to give the outcome and the 95% limit."""
    quantity = SimpleNamespace(
        value=lambda theta: math.exp(theta[0]),
        values=lambda theta: theta[:1],
        slopes=slopes,
        regions=lambda values: [np.zeros(1)],
    )
    model = SimpleNamespace(
        base=SimpleNamespace(stock=None, log_covariance=None),
        objective=SimpleNamespace(inputs=dict, components=lambda theta: function(theta)[0]),
        compiled=SimpleNamespace(at=lambda inputs: function),
        box=Box(np.full(2, -9.0), np.full(2, 9.0)),
        outputs=lambda theta: None,
    )
    fit = minimize(function, [0, -1], jac=True, tol=1e-10)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(walking, "Quantity", lambda *arguments: quantity)
        found = walking.walk(model, walking.Side("q", fit.x, list(values), False, True))
    centre, points = math.exp(fit.x[0]), [(p["value"], p["likelihood"]) for p in found["points"]]
    curve = [(centre, fit.fun), *points, *found["probes"]]
    curve.sort(key=lambda point: abs(point[0] - centre))
    return found, Profile._crossing(SimpleNamespace(quantity="q"), curve)


def parabola(se):
    """An objective that is quadratic in the logarithm of a quantity whose estimate is 100."""

    def function(theta):
        z = (theta - [math.log(100), 0]) / [se, 1]
        return z @ z / 2, z / [se, 1]

    return function


def two_valleys(steepness, tilt, crossing):
    """The fit is in the valley near y = -1, but that near 1 is lower from x = `crossing`."""

    def function(theta):
        x, y = theta
        value = steepness * x**2 / 2 + (y**2 - 1) ** 2 / 4 - tilt * y * (x - crossing)
        return value, np.array([steepness * x - tilt * y, y**3 - y - tilt * (x - crossing)])

    return function


@given(st.floats(0.02, 0.5), st.floats(2, 8), st.sampled_from([-1, 1]))
@example(math.log(2) / 3.92, 3.92, 1)  # 200, with a rise of 7.68: the limit is 141, and not 150
@settings(max_examples=15)
def test_a_limit_is_located_from_one_far_value(se, z, sign):
    found, limit = walked(parabola(se), [100 * math.exp(sign * z * se)])
    assert limit - 100 == pytest.approx(100 * math.expm1(sign * 1.96 * se), rel=0.011)
    assert not found["failures"]


def test_a_limit_that_the_probes_do_not_locate_is_a_named_failure(monkeypatch):
    monkeypatch.setattr(walking, "_PROBES", 2)
    (failure,) = walked(parabola(0.5), [1000])[0]["failures"]
    assert "may lie anywhere between 100 and" in failure


@pytest.mark.parametrize(
    ("steepness", "crossing", "xs"),
    [
        (1, 1, np.arange(0.3, 3.5, 0.5)),
        (1, 1, [1, 1.8, 3.3]),  # going back takes the point beyond the limit inside it
        (1, 1, [1, 2.3, 3.3]),  # it lowers that point, which stays beyond the limit
        (4, 1.2, [0.3, 2, 3.3]),  # the same, but the limit is in the fit's valley
    ],
)
def test_a_better_valley_that_is_met_far_out_is_followed_back(steepness, crossing, xs):
    """The fit's valley ends 1.54 after the other becomes the lower."""
    function = two_valleys(steepness, 0.25, crossing)

    def least(x):
        return function((x, np.linspace(-2, 2, 40001)))[0].min()

    found, limit = walked(function, np.exp(xs).tolist())
    heights = [point["likelihood"] for point in found["points"]]
    assert heights == pytest.approx([*map(least, xs)], abs=1e-6)
    goal = minimize(function, [0, -1], jac=True).fun + RISE_95
    assert limit == pytest.approx(math.exp(brentq(lambda x: least(x) - goal, 0, 4)), rel=0.01)


@pytest.mark.parametrize("error", [InputError("no F", "Do this"), np.linalg.LinAlgError("no F")])
def test_an_error_at_one_value_loses_only_that_value(error):
    def slopes(theta):
        if abs(math.exp(theta[0]) - 110) < 1:
            raise error
        return np.array([[1.0, 0]])

    found, limit = walked(parabola(0.1), [105, 110, 130], slopes)
    assert [point["value"] for point in found["points"]] == [105, 130]
    assert limit == pytest.approx(100 * math.exp(0.196), rel=0.002)
    (failure,) = found["failures"]
    assert failure.startswith("q = 110: ")
    assert "no F" in failure
