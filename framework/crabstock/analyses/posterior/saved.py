"""Draws in a netCDF file with ArviZ's layout, which `arviz.from_netcdf` opens."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crabstock import __version__
from crabstock.analyses.posterior.nuts import STATISTICS
from crabstock.analyses.posterior.posterior import ADVICE, Posterior
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.storage.files import write_file

_VARIABLES = {
    "value": ("values", "parameter"),
    "estimate": ("thetas", "parameter"),
    "mmb": ("mmb", "year"),
    "recruits": ("recruits", "year"),
}
_HOW_SAMPLED = {"stopped": str, "thin": int, "gradients": int, "biomass_currency": str}


def save_posterior(posterior: Posterior, path: Path | str) -> None:
    """Write posterior draws to a netCDF file that `arviz.from_netcdf` opens.

    Parameters
    ----------
    posterior : Posterior
        Its `values`, `thetas`, `mmb` and `recruits` become the variables `value`, `estimate`,
        `mmb` and `recruits`. Its `advice` becomes `advice_ofl` and so on.
    path : Path or str
        The file, usually named with .nc.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    import h5netcdf
    import h5py

    chains, draws, _ = posterior.thetas.shape
    steps = {"chain": np.arange(chains), "draw": np.arange(draws)}
    names = np.array(posterior.names, dtype=h5py.string_dtype())
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        group = _group(file, "posterior", {**steps, "parameter": names, "year": posterior.years})
        group.attrs["inference_library"] = f"crabstock {__version__}, with BlackJAX"
        group.attrs["sampling_time"] = posterior.seconds
        for name, (field, axis) in _VARIABLES.items():
            group.create_variable(name, (*steps, axis), data=getattr(posterior, field))
        for name, values in posterior.advice.items():
            group.create_variable(f"advice_{name}", tuple(steps), data=values)
        for name in _HOW_SAMPLED:
            if (value := getattr(posterior, name)) is not None:
                group.attrs[name] = value
        group = _group(file, "sample_stats", steps)
        for name, values in posterior.statistics.items():
            is_flag = values.dtype == bool
            data = values.astype(np.int8) if is_flag else values
            variable = group.create_variable(name, tuple(steps), data=data)
            if is_flag:
                variable.attrs["dtype"] = "bool"  # netCDF has none; this is xarray's convention
    write_file(Path(path), buffer.getvalue())


def load_posterior(path: Path | str) -> Posterior:
    """Read the draws that `save_posterior` or `crabstock run` wrote.

    Parameters
    ----------
    path : Path or str
        The netCDF file.

    Returns
    -------
    Posterior
        Without the stock's units or its warnings. `project` takes it as `parameters`.

    Raises
    ------
    InputError
        If the file is missing, incomplete or of another kind.
    """
    import h5netcdf

    try:
        with h5netcdf.File(io.BytesIO(Path(path).read_bytes()), "r") as file:
            group = file["posterior"]
            statistics = {name: file["sample_stats"][name][...] for name in STATISTICS}
            advice = {n: group[f"advice_{n}"][...] for n in ADVICE if f"advice_{n}" in group}
            how = {n: kind(group.attrs[n]) for n, kind in _HOW_SAMPLED.items() if n in group.attrs}
            return Posterior(
                names=tuple(name.decode() for name in group["parameter"][...]),
                years=group["year"][...],
                statistics=statistics | {"diverging": statistics["diverging"].astype(bool)},
                seconds=float(group.attrs["sampling_time"]),
                advice=advice,
                **how,
                **{field: group[name][...] for name, (field, _) in _VARIABLES.items()},
            )
    except (OSError, LookupError, ValueError, RuntimeError) as error:
        raise InputError(
            f"these are not whole saved draws ({error})", "Sample them again", str(path)
        ) from error


def _group(file: Any, name: str, coordinates: Mapping[str, Array]) -> Any:
    group = file.create_group(name)
    group.dimensions = {axis: len(labels) for axis, labels in coordinates.items()}
    for axis, labels in coordinates.items():
        group.create_variable(axis, (axis,), data=labels)
    return group
