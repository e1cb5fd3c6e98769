"""Assessing the scenarios that a stock is compared with."""

from crabstock.analyses.advice.of_stock import scenarios_of, stock_advice, under_scenario
from crabstock.analyses.scenarios.result import Scenario, ScenarioComparison
from crabstock.api.analysis import Context
from crabstock.assessment.assessment import Assessment
from crabstock.errors import InputError, MissingInformationError
from crabstock.report.warnings import left_out
from crabstock.sources import assess
from crabstock.sources.batched import fitted_by


def compare_scenarios(main: Assessment, context: Context) -> ScenarioComparison:
    """Assess and advise on each scenario, or say why it is left out. No model is fitted twice."""
    done, reasons = [main], []
    for stock in scenarios_of(main.stock):
        same = next(
            (a for a in done if stock.model and fitted_by(a.stock) == fitted_by(stock)), None
        )
        if same:
            done.append(under_scenario(same, stock))
        elif stock.model and main.fit and not main.fit.optimised:
            reason = "it needs a fit of its own, and this run only evaluates the model"
            reasons.append(f"Scenario {stock.scenario} is left out: {reason}.")
        else:
            context.progress(f"Scenario {stock.scenario}")
            try:
                done.append(assess(stock, batch=context.batch, progress=context.progress))
            except InputError as error:
                reasons.append(f"Scenario {stock.scenario} is left out: {error}")
    scenarios = tuple(_advised(assessment, assessment is main, reasons) for assessment in done)
    return ScenarioComparison(scenarios, tuple(reasons))


def _advised(assessment: Assessment, is_main: bool, reasons: list[str]) -> Scenario:
    """Add the advice. A fit that failed, or has no covariance, keeps its column without it."""
    stock = assessment.stock
    try:
        return Scenario(assessment, stock_advice(assessment) if stock.advice else None)
    except InputError as error:
        has_failed = assessment.fit and assessment.fit.has_failed
        if not (has_failed or isinstance(error, MissingInformationError)):
            raise
        subject = "The analysis 'advice'" if is_main else f"The advice of scenario {stock.scenario}"
        reasons.append(left_out(subject, error))
        return Scenario(assessment, None)
