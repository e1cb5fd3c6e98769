"""Recognising a model that was compiled before, without tracing it again.

Observations, weights and starting values are arguments of the compiled objective, so editing them
leaves it the same function. Any other edit may not. Two models count as one function only if
the rest of their definitions is the same. In case one of those numbers should ever be compiled in,
NumPy must also give every term and prediction alike, to the last bit, at some arbitrary arguments.
"""

import hashlib

import numpy as np

from crabstock.model.objective import Inputs, Objective
from crabstock.model.structure import structure_of
from crabstock.numerics.arrays import Array
from crabstock.runtime.process import is_our_process
from crabstock.runtime.source_files import source_stamps
from crabstock.storage.cache import CheckedEntries, cache_folder

_AWAY = 0.01  # from the starting values, where an effect of 0 would hide what it multiplies


def fingerprint(objective: Objective) -> str | None:
    """Name the function that an objective is, or give None if it must be traced to be known.

    In a notebook it must, because code can change there with no change to a file.
    """
    folder = cache_folder("compiled") if is_our_process() else None
    stamps = source_stamps() if folder else None
    if folder is None or stamps is None:
        return None
    inputs = objective.inputs()
    digest = hashlib.sha256(ascii((stamps, structure_of(objective))).encode())
    entries, key = CheckedEntries(folder), digest.hexdigest()
    stored = entries.get(key)
    probe = stored or _probe(objective, inputs)
    with np.errstate(all="ignore"):
        results = objective.every_term(*_unpacked(probe, inputs))
    if not np.isfinite(results).all():
        return None
    if not stored:
        entries.put(key, probe)
    digest.update(probe + results.tobytes())
    return digest.hexdigest()


def _probe(objective: Objective, inputs: Inputs) -> bytes:
    """Choose arguments near the model's own, but with no 0 to hide a term."""
    theta, (lower, upper) = objective.table.start, objective.table.bounds
    room = np.minimum(upper - theta, 1), np.maximum(lower - theta, -1)
    steps = np.where(room[0] >= -room[1], *room) * np.random.default_rng(0).uniform(
        0.5, 1, len(theta)
    )
    arrays = [np.where(a == 0, 0.5, a).ravel() for part in inputs.values() for a in part.values()]
    return np.concatenate([theta + _AWAY * steps, *arrays]).astype("<f8").tobytes()


def _unpacked(probe: bytes, like: Inputs) -> tuple[Array, Inputs]:
    numbers = np.frombuffer(probe, "<f8")
    sizes = [a.size for part in like.values() for a in part.values()]
    theta, *arrays = np.split(numbers, len(numbers) - np.cumsum(sizes[::-1])[::-1])
    pieces = iter(arrays)
    return theta, {
        kind: {name: next(pieces).reshape(a.shape) for name, a in part.items()}
        for kind, part in like.items()
    }
