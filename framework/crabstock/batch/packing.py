"""A job's value as bytes: JSON and NumPy arrays in a zip, so that reading it runs no code."""

import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np


def pack(value: Any) -> bytes:
    """Encode numbers, text, arrays, and lists, tuples and dicts of them; else raise TypeError."""
    arrays: list[Any] = []
    outline = np.frombuffer(json.dumps(_describe(value, arrays)).encode(), dtype=np.uint8)
    packed = io.BytesIO()
    np.savez(packed, outline, *arrays)
    return packed.getvalue()


def unpack(packed: bytes) -> Any:
    """Decode what `pack` made."""
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:

        def build(entry: dict[str, Any]) -> Any:
            ((kind, content),) = entry.items()
            if kind == "array":
                return arrays[f"arr_{content}"]
            return {"dict": dict, "list": list, "tuple": tuple}[kind](content)

        return json.loads(arrays["arr_0"].tobytes(), object_hook=build)


def _describe(item: Any, arrays: list[Any]) -> Any:
    """Turn the item into JSON data, and move its arrays to `arrays`.

    A closure that called itself would be a cycle, and keep every job's arrays until a collection.
    """
    if isinstance(item, np.generic):
        item = item.item()
    if item is None or isinstance(item, bool | int | float | str):
        return item
    if isinstance(item, np.ndarray) and not item.dtype.hasobject:
        arrays.append(item)
        return {"array": len(arrays)}
    if isinstance(item, Mapping):
        return {"dict": [[_describe(member, arrays) for member in pair] for pair in item.items()]}
    if isinstance(item, list | tuple):
        kind = "list" if isinstance(item, list) else "tuple"
        return {kind: [_describe(member, arrays) for member in item]}
    raise TypeError(
        f"a job returned a {type(item).__name__}, but may return only numbers, text, "
        "NumPy arrays, and lists, tuples and dicts of them"
    )
