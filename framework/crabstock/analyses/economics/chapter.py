"""Yield and profit at equilibrium, without and with the survival effect."""

from typing import Any

import numpy as np

from crabstock.analyses.economics import figures as figures
from crabstock.analyses.economics import wording
from crabstock.analyses.economics.fishery import Fishery, fishery_of
from crabstock.analyses.economics.noise import noisy_yields, recruitment_sd
from crabstock.analyses.economics.study import Economics, economics
from crabstock.analyses.run import Run
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError
from crabstock.report.content import Block, Chapter, Heading, Table, Text
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import with_unit

ORDER = 72


def chapter(run: Run) -> Chapter | None:
    stock = run.assessment.stock
    if stock.economics is None:
        return None
    run.progress("Finding yield and profit")
    found = economics(run.assessment, run.batch)
    others = [fishery_of(run.assessment, form) for form in stock.economics.other_forms]
    fisheries, summary, warnings = [found.fishery, *others], found.summary(), [*found.warnings]
    curve = wording.equilibrium_rows(found, found.curve(count=41))
    blocks: list[Block] = [
        Text(wording.basis(found)),
        _table(
            "economics-reference-points",
            "Reference points with no survival effect.",
            wording.reference_rows(found),
        ),
        figures.against_effort(found, fisheries),
        _table("economics-against-effort", "The equilibrium at each effort.", curve, folded=True),
        _table(
            "economics-stock-recruit",
            "The tuned stock-recruit curves.",
            [_curve_row(found, own) for own in fisheries],
        ),
    ]
    if found.broods:
        blocks += [
            Heading(f"Under the survival effect{found.label}"),
            Text(f"{found.broods.describe()} {wording.vanishing_note(found)}"),
            figures.against_survival(found),
            figures.through_time(found, _every_fifth_part(found)),
            _table(
                "economics-by-year",
                f"Reference points at each year's survival{found.label}.",
                wording.year_rows(found),
                folded=True,
            ),
        ]
        if bands := found.bands():
            blocks.append(figures.with_bootstrap(found, bands))
    try:
        noise, summary["noise"] = _noise(found, stock)
        blocks += noise
    except MissingInformationError as error:
        warnings.append(f"Yield under recruitment noise is left out: {error}")
    shown = figures.marked(blocks, found.label)
    return Chapter("Yield and profit", shown, {"economics": summary}, tuple(warnings))


def _table(name: str, caption: str, rows: wording.Rows, folded: bool = False) -> Table:
    import pandas as pd

    return even_table(name, caption, pd.DataFrame(rows), folded=folded)


def _curve_row(found: Economics, fishery: Fishery) -> dict[str, Any]:
    curve, shares, units = fishery.curve, fishery.outlook.sex_shares, found.units
    both = {with_unit("R0, both sexes", units.numbers): float(curve.r0)} if len(shares) > 1 else {}
    return {
        "Form": fishery.form,
        "Steepness": float(curve.steepness),
        **both,
        with_unit("R0, males", units.numbers): float(curve.r0 * shares[0]),
        with_unit("Unfished MMB", units.weight): float(curve.mmb0),
        "Bmsy / unfished MMB": float(fishery.proxies.bmsy / curve.mmb0),
    }


def _every_fifth_part(found: Economics) -> dict[int, float]:
    """Five years and their survival; over a century, those 0, 20, 40, 60 and 80 years in."""
    assert found.by_year
    rows = np.arange(5) * (len(found.years) - 1) // 5
    return {int(found.years[i]): float(found.by_year.survival[i]) for i in rows}


def _noise(found: Economics, stock: Stock) -> tuple[list[Block], dict[str, float]]:
    import pandas as pd

    assert stock.economics
    survivals = {"No survival effect": 1.0}
    if found.broods:
        lags, later = found.broods.lag_shares, list(_every_fifth_part(found).items())[1:4]
        survivals |= {f"Survival of {year}: {value:.2f}": value for year, value in later}
    elif stock.regimes.lag:
        lags = np.eye(stock.regimes.lag)[-1]
    else:
        raise MissingInformationError(
            "the years from brood to recruit are unknown", "State regimes.lag"
        )
    sigma_r = stock.economics.sigma_r
    sigma_r = recruitment_sd(found.fishery, lags) if sigma_r is None else sigma_r
    results = noisy_yields(found.fishery, lags, sigma_r, found.rates(31), [*survivals.values()])
    noisy = dict(zip(survivals, results, strict=True))
    frame = pd.concat({case: own.table() for case, own in noisy.items()}, names=["Case", None])
    caption = (
        with_unit("Quantiles of yield", found.units.weight) + f" after 100 years{found.label}."
    )
    loss = results[0].peak_loss
    blocks: list[Block] = [
        Heading("When recruitment varies"),
        Text(
            f"With an SD of {sigma_r:.3f} in log recruitment, the peak of median yield is "
            f"about {abs(loss):.0%} {'below' if loss >= 0 else 'above'} MSY, over 1,000 runs."
        ),
        figures.with_noise(found, noisy),
        even_table("economics-with-noise", caption, frame.reset_index("Case"), folded=True),
    ]
    return blocks, {"sigma_r": sigma_r, "peak_loss": loss}
