"""Gmacsall.out, in the layout of GMACS 2.20.34: its head, estimates and advice, and their order."""

import math

import attrs
import numpy as np

from crabstock import __version__
from crabstock.gmacs.slots import Slot
from crabstock.gmacs.writing.fit_blocks import Fits
from crabstock.gmacs.writing.likelihood_blocks import Likelihoods
from crabstock.gmacs.writing.population_blocks import Population
from crabstock.gmacs.writing.results import Results
from crabstock.gmacs.writing.text import NA, RULE, line, matrix, table, vector
from crabstock.model.dynamics import mature_biomass

LAYOUT = "2.20.34"
_NEAR_BOUND = 0.01
"""The share of a parameter's range within which GMACS stars it."""


def all_out(results: Results) -> str:
    """Write the whole file but for its second line, in which the directory's writer signs it."""
    likelihoods, fits, population = Likelihoods(results), Fits(results), Population(results.history)
    blocks = [
        _head(results),
        _general(results),
        likelihoods.by_type(),
        likelihoods.by_series(),
        likelihoods.penalties(),
        _parameters(results),
        _derived_quantities(results),
        _summary(results),
        population.weights(results.folder),
        fits.catches(),
        fits.indices(),
        fits.compositions(),
        population.gear(),
        population.mortality(),
        population.numbers(),
        population.growth(),
        _advice(results),
        likelihoods.unweighted(),
        likelihoods.growth_data(),
        _warnings(results),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _head(results: Results) -> list[str]:
    """With the signature, six lines, where GMACS has its times: gmacsr counts them."""
    fit = results.fit
    state = "converged" if fit.converged else "NOT CONVERGED; do not use these numbers for advice"
    return [
        f"## GMACS Version {LAYOUT}; ** layout only: written by crabstock {__version__} **",
        f"#--Model: read as GMACS {results.folder.version}",
        f"#--Fit: {state if fit.optimised else 'evaluated at given parameters, not fitted'}",
        f"#--Number of function evaluations: {fit.evaluations}",
        "#" + "*" * 43,
        "",
        f"Stock being assessed: {results.folder.run.stock}",
    ]


def _warnings(results: Results) -> list[str]:
    """Comments at the end, where they move no line that a reader counts. R pairs double quotes."""
    texts = (" ".join(text.split()) for text in results.warnings)
    return ["#--Warning: " + text.replace('"', "'") for text in texts]


def _general(results: Results) -> list[str]:
    axes, units = results.history.axes, results.assessment.stock.units
    frame, (sexes, maturities, shells, classes) = results.folder.data.frame, axes.shape
    end = f"# actual data file end year is {frame.final_year}"
    # GMACS echoes its labels. A warning at the end of the file says if they cannot be right.
    weight, numbers = (getattr(label, "stated", label) for label in (units.weight, units.numbers))
    facts = {
        "Weight unit": "_".join(weight.split()) or "Unknown",
        "Numbers unit": "_".join(numbers.split()) or "Unknown",
        "Year_range": (axes.years[0], axes.years[-1], end),
        "Number of seasons": len(axes.seasons),
        "Number_of_fleets": len(axes.fleets),
        "Fleets": axes.fleets,
        "Number of sexes": sexes,
        "Number of shell conditions": shells,
        "Number of maturity states": maturities,
        "Number of size classes": classes,
        "Max size classes": [frame.classes_of[sex] for sex in frame.sexes],
        "size_breaks": frame.breaks,
        "size_midpoints": axes.sizes,
    }
    return ["#--General information", *(line(f"{k + ':':28}", v) for k, v in facts.items())]


def _parameters(results: Results) -> list[str]:
    fleets = list(results.folder.control.fleets.values())
    # GMACS's count jumps after the females' deviations, by those that are not the last fleet's.
    jump = sum(len(fleet.female_deviations) for fleet in fleets)
    jump -= sum(map(bool, fleets[-1].female_deviations))
    first_recruits = next(iter(results.folder.control.settings.recruit_deviations.values()))
    lines, count, estimated = [], 0, 0
    for row in results.parameters:
        if row.label is None:
            continue
        count += 1 + jump * (row.slot is first_recruits)
        estimated += row.estimated
        bounds = [float(bound) for bound in row.slot.bounds]
        more = (bounds, _status(row.slot), row.prior, row.gradient, row.se, estimated)
        lines.append(line(count, row.label, row.slot.value, row.phase, *more * row.estimated))
    heading = (
        "Parameter_count Parameter_type Estimate Phase Lower_bound Upper_bound Status Penalty "
        "Gradient Standard_error Estimated_parameter_count"
    )
    return table("--Estimated parameters", heading, lines)


def _status(slot: Slot) -> str:
    lower, upper = slot.bounds
    margin = _NEAR_BOUND * (upper - lower)
    return "*+" if slot.value > upper - margin else "*-" if slot.value < lower + margin else "ok"


def _derived_quantities(results: Results) -> list[str]:
    """Write a missing error as Inf here: gmacsr drops each NA in these rows, and then stops."""
    first = 1 + sum(row.estimated for row in results.parameters if row.label)
    rows = [
        line(name, ":", value, math.inf if math.isnan(se) else se, number)
        for number, (name, value, se) in enumerate(
            results.reference.rows if results.reference else (), first
        )
    ]
    heading = "Parameter_name Estimate Standard_error Estimated_quantity_count"
    sigma = math.exp(results.fit.parameters["recruitment.log_sigma"].value)
    return [
        RULE,
        *table("--Derived quatities", heading, rows),
        "",
        line("SigmaR :", sigma),
        line(" Weight :", 0.5 / sigma**2),
    ]


def _summary(results: Results) -> list[str]:
    history, settings = results.history, results.folder.control.settings
    axes, catch = history.axes, history.catch
    unweighted = attrs.evolve(history.conditions, weight=np.ones_like(history.conditions.weight))
    b0, objective = results.log_dynamic_b0, results.counterpart.objective
    values = objective.table.values(objective.table.start)
    columns = [
        ("SSB", history.mmb),
        *zip(("log(SSB)", "SD(log(SSB))"), results.log_mmb, strict=True),
        ("SSA", mature_biomass(axes, unweighted, history.numbers)[:-1]),
        ("Dynamic_B0", np.exp(b0.value)),
        *zip(("log(DynB0)", "SD(log(DynB0))"), b0, strict=True),
    ]
    for sex, recruits, logs in zip(
        axes.sexes, history.recruits[:-1].T, results.log_recruits, strict=True
    ):
        columns.append((f"Recruit_{sex}", recruits))
        columns += zip(("log(Recruits)", "SD(log(Recruits))"), logs, strict=True)

    def by_year(slots: dict[str, Slot]) -> list[float]:
        return [slots[str(year)].value if str(year) in slots else 0.0 for year in axes.years]

    columns += [
        *zip(("log(f)", "SD(log(f))"), results.mean_f, strict=True),
        ("Retained_mortality", catch.retained.sum(axis=-1)),
        ("Total_mortality", catch.dead.sum(axis=-1)),
        *zip(axes.fleets, catch.dead.T, strict=True),
        ("Rec_dev", by_year(settings.recruit_deviations)),
        ("logit_rec_prop", by_year(settings.sex_ratio_deviations)),
        ("res_recruit", objective.population.recruitment.residuals(values)[0]),
    ]
    rows = [line(year, [column[i] for _, column in columns]) for i, year in enumerate(axes.years)]
    heading = line("Year", [name for name, _ in columns])
    return [RULE, "#Overall_summary", *table("Summary", heading, rows)]


def _advice(results: Results) -> list[str]:
    history, reference, file = results.history, results.reference, results.folder.projection
    years, recruits = history.axes.years, history.recruits[:-1]
    fished = 1.0 * (history.f[..., 0] > 0).any(axis=0)
    projected = recruits[np.isin(years, file.projection.averages.recruitment_years.among(years))]
    male_shares = recruits[:, 0] / recruits.sum(axis=-1)
    in_ratio = np.isin(years, file.averages.sex_ratio_years.among(years))
    advice = reference.advice if reference else None
    return [
        RULE,
        "# Reference points",
        "# Which combinations of season (rows) and fleet (column) have F>0 in the forecast?",
        *matrix("fhitfut", zip(history.axes.seasons, fished, strict=True)),
        "#----------------------------",
        "#- Reference points and OFL -",
        "#----------------------------",
        *vector("spr_syr", reference.years[0] if reference else NA),
        *vector("spr_nyr", reference.years[-1] if reference else NA),
        *vector("spr_rbar", reference.mean_recruits if reference else [NA, NA]),
        *vector("proj_rbar", [*projected.mean(axis=0), 0.0][:2] if len(projected) else [NA, NA]),
        *vector("spr_sexr", male_shares[in_ratio].mean()),
        line("SR_alpha_prj:", NA),
        line("SR_beta_prj:", NA),
        *vector("spr_fofl", advice.f_ofl / advice.f_msy if advice and advice.f_msy else NA),
        *vector("spr_cofl_ret", advice.retained_ofl if advice else NA),
    ]
