"""The components of GMACS's objective, beside crabstock's."""

from collections import defaultdict
from collections.abc import Mapping

from crabstock.definition.model import Model
from crabstock.gmacs.control_file import PENALTIES
from crabstock.gmacs.folder import Folder
from crabstock.gmacs.output_file import Output

PENALTY_COMPONENTS = {number: row.component for number, row in PENALTIES.items() if row.component}
"""The component that holds each of GMACS's penalties, by its number."""


def as_gmacs_counts(components: Mapping[str, float]) -> dict[str, float]:
    """Count deviations in M with all others, and any component that the model lacks as 0."""
    counted = defaultdict(float, components)
    counted["parameter_deviations"] += counted.pop("m_penalty", 0.0)
    return counted


def gmacs_components(folder: Folder, model: Model, output: Output) -> dict[str, float]:
    """Give the weighted components of a Gmacsall.out, under their names in `model`."""
    likelihoods, penalties = output.likelihoods, dict(enumerate(output.penalties, start=1))
    sizes = dict(enumerate(likelihoods.get("size", ())))
    joined = sorted({part.joined for part in folder.control.parts})
    recruitment = [*likelihoods.get("recruitment", ()), 0.0, 0.0, 0.0]
    return {
        **dict(zip(model.catches, likelihoods.get("catch", ()), strict=False)),
        **dict(zip(model.indices, likelihoods.get("index", ()), strict=False)),
        **{name: sizes.get(n, 0.0) for name, n in zip(model.compositions, joined, strict=True)},
        **{name: penalties.get(number, 0.0) for number, name in PENALTY_COMPONENTS.items()},
        "recruitment": recruitment[0] + recruitment[1],
        "sex_ratio_deviations": recruitment[2],
        "growth_data": sum(likelihoods.get("growth", ())) + output.growth_penalty,
        "ogive_data": sum(likelihoods.get("ogive", ())),
        "priors": output.priors or 0.0,
        "initial_numbers": output.initial_size_structure,
    }


def differing_components(
    folder: Folder, model: Model, ours: Mapping[str, float], output: Output, tolerance: float
) -> list[str]:
    """List those that differ as "name (ours against theirs)", the largest difference first."""
    theirs, totals = gmacs_components(folder, model, output), as_gmacs_counts(ours)
    pairs = {name: (totals.get(name, 0.0), theirs.get(name, 0.0)) for name in totals | theirs}
    names = [name for name, (a, b) in pairs.items() if not abs(a - b) <= tolerance]
    names.sort(key=lambda name: -abs(pairs[name][0] - pairs[name][1]))
    return [f"{name} ({pairs[name][0]:.3f} against {pairs[name][1]:.3f})" for name in names]
