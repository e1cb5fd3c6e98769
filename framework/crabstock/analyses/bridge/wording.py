"""An author's words for the parts of a model, and for how two versions of a part differ."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from crabstock.analyses.bridge.parts import Key
from crabstock.definition.labels import fleet_name, series_name
from crabstock.definition.model import Model
from crabstock.definition.years import Years

TABLES = {
    "catch": "catches",
    "indices": "indices",
    "compositions": "size compositions",
    "increments": "molt increments",
    "tags": "tag recaptures",
    "ogives": "maturity ogives",
    "covariates": "covariates",
}
SHELL, STAGES, INITIAL = "Shell condition", "Maturity stages", "Initial population"
CONSTANTS, RULE = "Constants in the objective", "Harvest control rule"
# Each topic is one step, in this order. A part belongs to the first that lists its key, in which
# "*" is any name or field. "{}" is the fleet or series, and gives each a step of its own.
_TOPICS = {
    CONSTANTS: "constants *.*.constant",
    SHELL: "population.track_shell population.old_shell_molts",
    STAGES: "population.track_maturity population.terminal_molt population.matures_by_premolt_size",
    "Weight at size": "population.weight",
    "Definition of mature biomass": "population.mature population.male_weight "
    "population.female_weight",
    "Legal size": "population.legal",
    "Size classes": "population.*",
    "Lengths of the seasons": "seasons.shares seasons.table",
    "Timing of events in the year": "seasons.*",
    "Natural mortality": "mortality",
    "Molting probability": "molting",
    "Probability of maturing": "maturing",
    "Growth": "growth",
    "Size at recruitment": "recruitment.sizes",
    "Sex ratio of recruits": "recruitment.logit_male_share recruitment.male_share_deviations "
    "recruitment.balance_penalty",
    "Recruitment": "recruitment.*",
    INITIAL: "initial",
    "{} selectivity": "fleets.*.selectivity fleets.*.within",
    "{} retention": "fleets.*.retention fleets.*.releases",
    "{} handling mortality": "fleets.*.handling_mortality",
    "{} fishing mortality": "fleets.*.*",
    "{} catchability": "indices.*.catchability",
    "{} additional CV": "indices.*.extra_cv indices.*.add_cvs",
    "Weights of the catches": "catches.*.*",
    "Weights of the indices": "indices.*.weight indices.*.precision",
    "Likelihood of the indices": "indices.*.*",
    "Weights of the size compositions": "compositions.*.weight compositions.*.sample_scale",
    "Likelihood of the size compositions": "compositions.*.*",
    "Fit to the growth data": "growth_data",
    "Fit to the maturity ogives": "ogive_data",
    "Reference years for Bmsy": "advice.rule.years advice.rule.period advice.regimes",
    "ABC buffer": "advice.rule.buffer advice.rule.p_star",
    RULE: "advice.rule.*",
    "Currency of the harvest rule": "advice.currency",
    "Directed fleets": "advice.directed",
    "Assumptions for the year of the advice": "advice.*.*",
    "Other settings of the model": "*",
}
_FLAGS = {
    "track_shell": ("no longer tracked", "now tracked"),
    "track_maturity": ("no longer tracked", "now tracked"),
    "rescale_parts": ("joined parts keep their totals", "joined parts each sum to 1"),
    "bias_correction": ("no bias correction", "bias correction added"),
    "swapped_catch_rates": ("the fit's catch equation", "GMACS's catch equation"),
}
FIELDS = {"f_years": "F years", "p_star": "P*", "extra_cv": "additional CV", "mmb": "MMB season"}
"""The words for those keys that are not plain as they stand."""
_LONGEST_NAME = 80
_SAYS_NOTHING = ("value", "changes", "effect", "name", "known", "curve", "table", "rescale_parts")

Difference = tuple[str, str]
"""Where within a part, and what changed there."""


def topic_of(key: Key, model: Model) -> tuple[int, str]:
    """Give the place in the order, and the name, of the step that changes a part."""
    for rank, (topic, patterns) in enumerate(_TOPICS.items()):
        for steps in (pattern.split(".") for pattern in patterns.split()):
            if len(steps) == len(key) and all(
                s in ("*", k) for s, k in zip(steps, key, strict=True)
            ):
                return rank, topic.replace("{}", owner_of(key, model))
    return len(_TOPICS), "Other settings of the model"


def owner_of(key: Key, model: Model) -> str:
    """Give the label of the fleet or series to which a part belongs, if to any."""
    if key[0] == "fleets":
        return fleet_name(model, key[1])
    return series_name(model, key[1]) if key[0] in ("catches", "indices", "compositions") else ""


def years_text(years: Iterable[int | None]) -> str:
    """Write years as runs, such as "1991-1993, 1996"."""
    return str(Years.of(year for year in years if year is not None))


def differences(old: Any, new: Any, field: str, where: str = "") -> Iterator[Difference]:
    """Describe how two `Meaning`s of the value of a `field` differ."""
    if old == new:
        return
    where = " ".join(
        filter(None, [where, *[field.replace("_", " ")] * (field not in _SAYS_NOTHING)])
    )
    if _is_parameter(old) and _is_parameter(new):
        yield from _of_parameter(old, new, where)
    elif field == "bounds":
        yield where.removesuffix("bounds").strip(), "new bounds"
    elif field == "changes":
        yield from _of_changes(old, new, where)
    elif isinstance(old, Mapping) and isinstance(new, Mapping):
        yield from _of_tables(old, new, where)
    elif isinstance(old, list) and isinstance(new, list):
        yield from _of_lists(old, new, where)
    elif isinstance(new, bool):
        yield where, _FLAGS.get(field, ("turned off", "turned on"))[new]
    elif old is None or new is None:
        text = _text(new if old is None else old)
        yield where, f"{text} {'added' if old is None else 'removed'}".strip()
    else:
        yield (
            where,
            f"from {_text(old)} to {_text(new)}" if _text(old) and _text(new) else "changed",
        )


def titled(topic: str, found: Iterable[Difference]) -> str:
    """Name a step by its topic, and by its one change if that can be said briefly."""
    pairs = [*found]
    places, changes = {where for where, _ in pairs}, {what for _, what in pairs}
    if len(changes) != 1:
        return topic
    change = changes.pop()
    if len(places) == 1 and not any(change in texts for texts in _FLAGS.values()):
        change = f"{places.pop()} {change}".strip()
    elif change.startswith(("from", "turned", "changed")) or not change[0].isalpha():
        return topic
    return f"{topic}: {change}" if len(topic) + len(change) <= _LONGEST_NAME else topic


def summed_up(found: Iterable[Difference], most: int = 6) -> str:
    """Write differences in one line, with those that are alike together."""
    by_change: dict[str, list[str]] = {}
    for where, what in dict.fromkeys(found):
        by_change.setdefault(what, []).append(where)
    clauses = [
        f"{_first_few(places, most, ', ')}: {what}" if any(places) else what
        for what, places in by_change.items()
    ]
    line = _first_few(clauses, most, "; ")
    return line[:1].upper() + line[1:]


def _first_few(texts: list[str], most: int, joiner: str) -> str:
    more = [f"and {len(texts) - most} more"] * (len(texts) > most)
    return joiner.join([*filter(None, texts[:most]), *more])


def _is_parameter(value: Any) -> bool:
    return isinstance(value, Mapping) and "changes" in value and "log" in value


def _of_parameter(old: Any, new: Any, where: str) -> Iterator[Difference]:
    if "value" in old and "value" in new:
        yield from differences(old["value"], new["value"], "value", where)
    elif "value" in old or "value" in new:
        yield where, f"now fixed at {new['value']:g}" if "value" in new else "now estimated"
    else:
        changed = {"prior": "new prior", "prior_on_log": "new prior", "bounds": "new bounds"}
        yield from ((where, text) for key, text in changed.items() if old[key] != new[key])
    if old["log"] != new["log"] and ("value" in old) == ("value" in new):
        yield where, "now on the log scale" if new["log"] else "no longer on the log scale"
    yield from differences(old["changes"], new["changes"], "changes", where)


def _of_changes(old: Any, new: Any, where: str) -> Iterator[Difference]:
    def title_of(change: Any) -> str:
        if change["covariate"]:
            return f"effect of {change['covariate']}"
        return f"{'deviations in' if change['deviations'] else 'time block'} {change['years']}"

    before, after = ({title_of(change): change for change in v} for v in (old, new))
    yield from ((where, f"{title} removed") for title in before if title not in after)
    yield from ((where, f"{title} added") for title in after if title not in before)
    for title in (title for title in before if title in after):
        yield from differences(before[title], after[title], title, where)


def _of_tables(old: Any, new: Any, where: str) -> Iterator[Difference]:
    keys = [key for key in {**old, **new} if old.get(key) != new.get(key)]
    if isinstance(keys[0], int):  # a rate by year
        for rates, years in groupby(keys, lambda year: (old.get(year), new.get(year))):
            yield from differences(*rates, f"in {years_text(years)}", where)
        return
    if "mirror" in keys:
        yield where, f"now that of {new['mirror']}" if new["mirror"] else "no longer a mirror"
        return
    kinds = [key for key in keys if key in ("name", "curve", "kind")]
    for key in kinds or keys:  # another plugin has other options, which need no listing
        yield from differences(old.get(key), new.get(key), key, where)


def _of_lists(old: Any, new: Any, where: str) -> Iterator[Difference]:
    first = next(iter([*old, *new]))
    if isinstance(first, str):
        yield where, f"from {', '.join(old) or 'none'} to {', '.join(new) or 'none'}"
    elif not isinstance(first, Mapping) or "year" in first:
        yield where, "new values"
    elif len(old) == len(new):
        changed = [pair for pair in zip(old, new, strict=True) if pair[0] != pair[1]]
        if _is_parameter(first) and all("value" in a and "value" in b for a, b in changed):
            yield where, "new values"
            return
        for before, after in changed:
            crab = [after[key] for key in ("sex", "maturity") if after.get(key, "all") != "all"]
            yield from differences(before, after, " ".join(crab), where)
    else:
        periods = [[*dict.fromkeys(entry.get("years", "") for entry in v)] for v in (old, new)]
        if periods[0] != periods[1] and any(map(any, periods)):
            yield where, f"time blocks now {'; '.join(periods[1]) or 'none'}"
        else:
            yield where, f"from {len(old)} entries to {len(new)}"


def _text(value: Any) -> str:
    if isinstance(value, Mapping | list):
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value)
