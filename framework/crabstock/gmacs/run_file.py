"""gmacs.dat: the names of the other files, and how to run."""

from pathlib import Path

import attrs

from crabstock.gmacs.tokens import Cell, Tokens, find_file


@attrs.frozen(kw_only=True)
class RunFile:
    data: Path
    control: Path
    projection: Path
    weight_unit: str
    numbers_unit: str
    stock: str
    jitter: Cell
    peel: Cell
    last_phase: int
    function_calls: Cell
    reference_points: bool
    use_pin: Cell


def read_run_file(tokens: Tokens) -> RunFile:
    data, control, projection = (_file(tokens, kind) for kind in ("data", "control", "projection"))
    weight, numbers, stock = (
        tokens.word(what) for what in ("the weight unit", "the numbers unit", "the stock's name")
    )
    jitter = tokens.cell("the jitter flag")
    tokens.cell("the jitter's standard deviation")
    tokens.cells("a flag for the output of variances", 5)
    run = RunFile(
        data=data,
        control=control,
        projection=projection,
        weight_unit=weight,
        numbers_unit=numbers,
        stock=stock,
        jitter=jitter,
        peel=tokens.cell("the number of years to peel"),
        last_phase=tokens.cell("the maximum phase").integer(),
        function_calls=tokens.cell("the maximum number of function calls"),
        reference_points=bool(tokens.cell("the flag for reference points").integer()),
        use_pin=tokens.cell("the flag for a pin file"),
    )
    tokens.cell("the verbose flag")
    tokens.end_mark()
    return run


def _file(tokens: Tokens, kind: str) -> Path:
    name = tokens.word(f"the name of the {kind} file")
    path = find_file(tokens.path.parent, name)
    if path is None:
        remedy = "Put it in the folder, or correct the name"
        raise tokens.place.error(f"the {kind} file '{name[:80]}' is missing", remedy)
    return path
