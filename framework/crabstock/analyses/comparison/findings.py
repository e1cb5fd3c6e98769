"""Every analysis of one stock. One that the stock cannot support leaves a blank and the reason."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise
from crabstock.analyses.advice.headline import rule_name
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.advice.survey_chapter import method_text
from crabstock.analyses.comparison.choices import RULE, Choices, options_of, projection_for
from crabstock.analyses.comparison.entries import Entry
from crabstock.analyses.comparison.quantities import Measure, Quantity, factors_of
from crabstock.analyses.economics.losses import Losses, acidification_losses
from crabstock.analyses.fallback.advising import fallback_of
from crabstock.analyses.projection.projecting import project
from crabstock.analyses.recruitment.consequences import Outcome, compare_periods
from crabstock.analyses.regimes import wording
from crabstock.analyses.regimes.detecting import detect_regimes
from crabstock.analyses.regimes.periods import resolve_period
from crabstock.api.analysis import Analysis, Context
from crabstock.api.regimes import Detection, average_recruitment
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch, JobError
from crabstock.definition.currency import MMB
from crabstock.definition.stock import ReportedAdvice
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.report.warnings import merged, without
from crabstock.tables.formatting import format_amount, format_cell, to_json
from crabstock.validation.structuring import structure

_REBUILDING_HORIZON = 10  # years
_MSST = 0.5  # of Bmsy
NO_SUCH_FIGURE = "the method gives no such figure"


@attrs.frozen(eq=False, kw_only=True)
class Findings:
    """What one stock gave. `values` are in its own units; an infinite year is never reached.

    A quantity without a value has its reason in `blanks`, or else its topic has one in `stopped`.
    `methods` says in words how each topic was worked out. `added` holds the single values of each
    added analysis, which are also among the `values`, as ANALYSIS.KEY.
    """

    entry: Entry
    factors: dict[Measure, float | str]
    values: dict[str, Any] = attrs.Factory(dict)
    blanks: dict[str, str] = attrs.Factory(dict)
    methods: dict[str, str] = attrs.Factory(dict)
    warnings: list[str] = attrs.Factory(list)
    advice: Advice | None = None
    detection: Detection | None = None
    p_rebuilt: tuple[float, ...] = ()
    losses: Losses | None = None
    added: dict[str, dict[str, Any]] = attrs.Factory(dict)
    stopped: dict[str, str] = attrs.Factory(dict)

    @property
    def is_undated(self) -> bool:
        """Whether it has an MMB, but no year for it."""
        return "current_mmb" in self.values and "current_year" not in self.values

    def in_common_units(self, quantity: Quantity) -> tuple[Any, str]:
        """Give the value, or else None and the reason."""
        if quantity.key not in self.values:
            of_topic = self.entry.failure or self.stopped.get(quantity.topic, NO_SUCH_FIGURE)
            return None, _for_one_stock(self.blanks.get(quantity.key, of_topic), self.entry.name)
        value = self.values[quantity.key]
        if quantity.measure is None:
            return value, ""
        factor = self.factors[quantity.measure]
        return (None, factor) if isinstance(factor, str) else (value * factor, "")


def findings_of(
    entry: Entry, choices: Choices, added: Sequence[Analysis], context: Context
) -> Findings:
    """Work out every topic that is not skipped, and then run the `added` analyses."""
    findings = Findings(entry=entry, factors=factors_of(entry, choices))
    if entry.assessment is None:
        return findings
    context.progress(f"Analysing {entry.name}")
    findings.warnings.extend(entry.assessment.warnings)
    if batch := context.batch:
        show = batch.progress
        batch = attrs.evolve(batch, progress=lambda text, *n: show(f"{entry.name}: {text}", *n))
    work = _Work(entry.assessment, choices, batch, findings)
    steps = {
        "Advice": work.advice,
        "Status": work.status,
        "Fallback": work.fallback,
        "Recruitment": work.recruitment,
        "Regimes": work.regimes,
        "Rebuilding": work.rebuilding,
        "Acidification": work.acidification,
    }
    for topic, step in steps.items():
        if topic.lower() not in choices.skip:
            with work.blank_if_impossible(topic):
                step()
    for analysis in added:
        with work.blank_if_impossible(analysis.name):
            work.add(analysis, attrs.evolve(context, batch=batch))
    warnings = [_for_one_stock(text, entry.name) for text in merged(findings.warnings)]
    return attrs.evolve(work.findings, warnings=warnings)


def warn_of_dates(columns: Sequence[Findings]) -> None:
    """Add a warning to each stock whose MMB has no year, or is older than another's."""
    newest = max(findings.values.get("current_year", -math.inf) for findings in columns)
    for findings in columns:
        year, label = findings.values.get("current_year"), findings.entry.stock.units.year_label
        if findings.is_undated:
            findings.warnings.append(
                "Its MMB is undated, so its status may not be current: the definition states "
                "regimes.mmb without a year."
            )
        elif year is not None and year < newest:
            findings.warnings.append(
                f"Its MMB and status are those of {label(year)}, and are older than the newest "
                f"in this comparison, which are of {label(newest)}."
            )


def _for_one_stock(text: str, name: str) -> str:
    """Reword a remedy such as `--set lag=N`, which as it stands would change every stock."""
    return re.sub(r"--set ([\w.]+=\w+(?:[.-]\w+)*)", lambda m: f'--set "{name}:{m[1]}"', text)


@attrs.define
class _Work:
    assessment: Assessment
    choices: Choices
    batch: Batch | None
    findings: Findings

    @contextmanager
    def blank_if_impossible(self, topic: str) -> Iterator[None]:
        """Note what stops a topic, as the reason for whatever it has not yet given."""
        try:
            yield
        except InputError as error:
            self.findings.stopped[topic] = str(InputError(error.problem, error.remedy)).rstrip(".")
        except JobError as error:
            self.findings.stopped[topic] = f"the analysis failed: {error}"

    def give(self, otherwise: str = "", **values: Any) -> None:
        for key, value in values.items():
            if value is not None and not (isinstance(value, float) and math.isnan(value)):
                self.findings.values[key] = value
            elif otherwise:
                self.findings.blanks[key] = otherwise

    def advice(self) -> None:
        if reported := self._reported():
            self._give_reported(reported)
            return
        if self.assessment.stock.advice is None:
            self._require_model()
        advice = advise(self.assessment, standard_errors=False)
        self.findings = attrs.evolve(self.findings, advice=advice)
        self.findings.warnings.extend(advice.warnings)
        keys = ("year", "mmb", "status", "f_msy", "f_ofl", "ofl", "abc")
        values = {key: getattr(advice, key) for key in keys}
        rule = rule_name(advice).removeprefix("the rule ")
        if advice.biomass_currency != MMB:
            rule += f", on {advice.biomass_currency}"
            self._give_biomass(mmb=values.pop("mmb"))
        self.give(f"{rule_name(advice)} has no such figure", rule=rule, **values)
        self.give("only advice from a survey has two forms of OFL", ofl_baranov=advice.ofl_baranov)
        if advice.from_survey:
            self.findings.methods["Advice"] = (
                f"Its MMB is not projected. {method_text(advice).text}"
            )

    def fallback(self) -> None:
        if (settings := self.assessment.stock.fallback) is None:
            raise InputError("this stock lists no fallback")
        fallback = fallback_of(self.assessment, settings)
        self.findings.warnings.extend(fallback.warnings)
        advice, keys = fallback.advice, ("year", "mmb", "bmsy", "status", "f_ofl", "ofl", "abc")
        values = {f"fallback_{key}": getattr(advice, key) for key in (*keys, "ofl_baranov")}
        self.give(fallback_rule=rule_name(advice), **values)
        self.findings.methods["Fallback"] = (
            f"From {fallback.index.title}. {method_text(advice).text}"
        )

    def status(self) -> None:
        series, stated = self.assessment.series, self.assessment.stock.regimes.mmb
        known = np.flatnonzero(~np.isnan(series.mmb))
        advice, rule = self.findings.advice, self.findings.entry.methods.rule
        if advice and advice.from_survey:  # as for a model, the year before the advice
            self.give(current_year=advice.year - 1, current_mmb=advice.current_mmb)
        elif stated is not None and self.assessment.history is None:
            self.give("the definition states its MMB without a year", current_year=None)
            self.give(current_mmb=stated)
        elif len(known):
            year, mmb = int(series.years[known[-1]]), float(series.mmb[known[-1]])
            self.give(current_year=year, current_mmb=mmb)
        else:
            raise InputError("this stock has no estimates of MMB")
        if rule and self._follows_rule:
            if advice is None:
                raise InputError(self.findings.stopped["Advice"])
            if math.isnan(advice.bmsy):
                raise InputError(f"{rule_name(advice)} has no such figure")
            bmsy, basis = advice.bmsy, f"Bmsy is that of {rule_name(advice)}."
            if "years" in options_of(RULE, rule) and not rule.options.get("bmsy"):
                self.give(bmsy_years=str(self._years()))
            else:
                self.give("the rule takes Bmsy from no period", bmsy_years=None)
        elif reported := self._reported():
            bmsy, basis = reported.bmsy, f"Bmsy is that of {reported.source}, not recomputed."
            self.give(f"{reported.source} set them", bmsy_years=None)
        else:
            outcome, basis = self._outcome(self._years())
            bmsy = outcome.bmsy
            self.give(bmsy_years=str(outcome.years))
            if self.choices.rule:
                self.findings.warnings.append(
                    f"The rule {self.choices.rule} is not applied. {basis}"
                )
        status = self._current_biomass() / bmsy
        self._give_biomass(bmsy=bmsy)
        self.give(current_status=status, overfished=status < _MSST)
        self.findings.methods["Status"] = basis

    def recruitment(self) -> None:
        if self.assessment.survey:
            raise InputError("a survey alone gives no recruits")
        years, averager = self._years(), self.findings.entry.methods.averager
        average = average_recruitment(self.assessment.series, years, averager)
        self.give(mean_recruits=average.value, mean_recruits_cv=average.cv)
        self.findings.methods["Recruitment"] = (
            f"The {average.statistic} of {years}, by the averager {averager.name}."
        )

    def regimes(self) -> None:
        detection = detect_regimes(self.assessment, self.findings.entry.methods.detector)
        self.findings = attrs.evolve(self.findings, detection=detection)
        doubts = without(detection.warnings, self.assessment.warnings)
        self.findings.warnings.extend(f"{detection.method}: {doubt}" for doubt in doubts)
        self.findings.methods["Regimes"] = " ".join(wording.findings(detection))
        none = next((model for model in detection.candidates if not model.breaks), None)
        self.give(breaks=detection.breaks)
        self.give("the detector ranks no models", odds_against_no_break=none and none.odds)
        confirmed = [year for year in detection.breaks if year not in detection.provisional]
        if not confirmed:
            raise InputError("there is no confirmed break")
        start = confirmed[-1] + detection.observations.lag
        self.give(regime_start=start)
        counted = resolve_period(self.assessment, "all")
        years = Years.of(y for y in counted.among(self.assessment.series.years) if y >= start)
        if not years.spans:
            raise InputError("no year that counts comes after the break")
        averager = self.findings.entry.methods.averager
        average = average_recruitment(self.assessment.series, years, averager)
        self.give(regime_recruits=average.value)
        self.findings.methods["Regimes"] += f" The last regime's figures are of {years}."
        if "current_status" not in self.findings.values:
            raise InputError(self.findings.stopped.get("Status", NO_SUCH_FIGURE))
        outcome, basis = self._outcome(years)
        bmsy = outcome.bmsy
        if self._reported():
            self.findings.methods["Regimes"] += f" For that regime, {basis}"
        self._give_biomass(regime_bmsy=bmsy)
        self.give(regime_status=self._current_biomass() / bmsy)

    def rebuilding(self) -> None:
        self._require_model()
        entry = self.findings.entry
        settings = projection_for(entry.stock, entry.methods, self.choices, self._years())
        result = project(self.assessment, settings, batch=self.batch)
        shares, time = tuple(result.p_rebuilt.tolist()), result.years_to_rebuild
        self.findings = attrs.evolve(self.findings, p_rebuilt=shares)
        self.findings.warnings.extend(result.warnings)
        about = result.summary()
        self.findings.methods["Rebuilding"] = (
            f"{about['runs']:,} runs of {len(shares)} years from {about['start']}, with "
            f"{result.rule_label}{' and with the survival effect' * settings.economics}. "
            f"Recruits: {about['recruitment'].rstrip('.')}. Year 1 is {result.years[0]}, "
            f"and the median target is {format_cell(about['bmsy'])}, in the stock's own units."
        )
        self.give(years_to_rebuild=time)
        self.give(
            "half of the runs are not clearly rebuilt within the projection",
            years_to_rebuild_se=about["years_to_rebuild_se"],
        )
        if len(shares) < _REBUILDING_HORIZON:
            raise InputError(f"the projection has only {len(shares)} years")
        self.give(p_rebuilt_in_10_years=shares[_REBUILDING_HORIZON - 1])

    def acidification(self) -> None:
        self._require_model()
        losses = acidification_losses(self.assessment)
        self.findings = attrs.evolve(self.findings, losses=losses)
        span = f"{losses.years[0]}-{losses.years[-1]}"
        self.findings.methods["Acidification"] = (
            f"Each brood year of {span} as an equilibrium, against no effect. {losses.label}"
        ).strip()
        self.findings.warnings.extend(losses.warnings)
        if losses.label:
            self.findings.warnings.append(f"The losses to acidification: {losses.label}")
        no_profit = "there is no profit to lose, or no economic module"
        for year in self.choices.loss_years:
            lost, outside = losses.in_year(year), f"the survival effect covers only {span}"
            self.give(outside, **{f"msy_lost_{year}": lost["msy_lost"]})
            reason = no_profit if year in losses.years else outside
            self.give(reason, **{f"mey_lost_{year}": lost["mey_lost"]})
        first = (losses.first_zero["mey"] or math.inf) if losses.mey > 0 else None
        self.give(no_profit, first_year_without_profit=first)

    def add(self, analysis: Analysis, context: Context) -> None:
        """Run an analysis that has no built-in topic, and keep its summary's single values."""
        name, stock = analysis.name, self.assessment.stock
        settings = self.assessment.dated(analysis.settings_of(stock, {}))
        result = analysis.run(self.assessment, settings, context)
        doubts = without(result.warnings, self.findings.warnings)
        self.findings.warnings.extend(f"{name}: {doubt}" for doubt in doubts)
        settings = "the stock's settings" if analysis.is_listed(stock) else "its default settings"
        self.findings.methods[name] = (
            f"Run with {settings}. Its values are in the stock's own units, and are not converted."
        )
        plain = json.loads(to_json({**result.summary(), "stock": None}))  # it heads the column
        single = {k: v for k, v in plain.items() if isinstance(v, int | float | str) and v != ""}
        self.findings.added[name] = single
        self.findings.values.update({f"{name}.{key}": value for key, value in single.items()})
        if not single:
            raise InputError("the summary of this analysis has no single number or text")

    def _reported(self) -> ReportedAdvice | None:
        """Give an output's own advice, unless another basis for Bmsy has been asked for."""
        stock = self.assessment.stock
        stated = (stock.advice, stock.regimes.biomass_per_recruit, self.choices.period)
        return stock.original_run.advice if stock.original_run and not any(stated) else None

    def _give_reported(self, advice: ReportedAdvice) -> None:
        self.findings.methods["Advice"] = f"{advice.title}."
        if self.choices.rule:
            self.findings.warnings.append(
                f"The rule {self.choices.rule} is not applied without a model."
            )
        values = {key: getattr(advice, key) for key in ("year", "mmb", "status", "ofl")}
        self.give(f"{advice.source} did not compute it", rule=advice.source, **values)
        self.give(f"{advice.source} gives it only by fleet", f_msy=None, f_ofl=None)
        self.give(f"{advice.source} does not print it", abc=None)

    @property
    def _follows_rule(self) -> bool:
        """Whether a harvest rule can set its Bmsy."""
        return bool(self.assessment.history or self.assessment.survey)

    def _require_model(self) -> None:
        if self.assessment.history is None:
            raise InputError("this stock has no size-structured model")

    def _years(self) -> Years:
        """Give the years of the rule, or else those chosen for all, or else all that count."""
        rule, period = self.findings.entry.methods.rule, self.choices.period or "all"
        if rule and self._follows_rule and "years" in options_of(RULE, rule):
            stated = structure(rule.options.get("years", Years()), Years)
            return resolve_period(self.assessment, rule.options.get("period", stated))
        return resolve_period(self.assessment, period)

    def _current_biomass(self) -> float:
        """Give the last year's biomass, in the currency of Bmsy."""
        advice = self.findings.advice
        if advice and advice.biomass_currency != MMB:
            return advice.current_mmb
        return float(self.findings.values["current_mmb"])

    def _give_biomass(self, **values: float) -> None:
        """Keep a biomass in another currency out of the rows of MMB, and state it in the reason."""
        advice = self.findings.advice
        if advice is None or advice.biomass_currency == MMB:
            self.give("", **values)
            return
        for key, value in values.items():
            amount = format_amount(value, advice.unit)
            self.findings.blanks[key] = f"it is {amount} of {advice.biomass_currency}, not of MMB"

    def _outcome(self, years: Years) -> tuple[Outcome, str]:
        """Find Bmsy from these years alone, without the definition's weighting over breaks."""
        stock = self.assessment.stock
        settings = attrs.evolve(stock.regimes, weights_from=None, loss=None)
        plain = attrs.evolve(self.assessment, stock=stock.with_settings(regimes=settings))
        periods = compare_periods(plain, {"": years}, self.findings.entry.methods.averager)
        self.findings.warnings.extend(periods.warnings)
        return periods.periods[0], periods.basis
