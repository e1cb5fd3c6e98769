"""gmacs.dat: the names of the other files, and how to run."""

from pathlib import Path
from typing import Any

import attrs

from crabstock.gmacs.finding import KINDS
from crabstock.gmacs.frame import Frame, peeled, read_dimensions
from crabstock.gmacs.tokens import Cell, Place, Tokens, find_file
from crabstock.gmacs.versions import Version

_EVERY_PHASE = 10**6


@attrs.frozen(kw_only=True)
class RunFile:
    """The last three fields are there from 3.00."""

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
    frame: Frame | None = None
    projection_years: int | None = None
    mse: Cell | None = None


def read_run_file(tokens: Tokens, version: Version, assumed: tuple[Path, ...]) -> RunFile:
    """Read gmacs.dat. `assumed` takes the place of the files that it names."""
    if version.dimensions_in_run_file:
        return _with_dimensions(tokens, version)
    files = read_file_names(tokens, assumed)
    units, stock = _units(tokens), tokens.word("the stock's name")
    jitter = _jitter(tokens, version)
    _output_flags(tokens)
    run = RunFile(
        **files,
        **units,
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


def read_file_names(tokens: Tokens, assumed: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Find the data, control and projection files that the next three words name."""
    instead = dict(zip(KINDS, assumed, strict=False))
    return {kind: _file(tokens, kind, instead.get(kind)) for kind in KINDS}


def assumed_run_file(data: Path, control: Path, projection: Path) -> RunFile:
    """Stand in for a run file that is missing: no units, no peel, and every phase."""
    zero = Cell(0.0, "", Place(control, 1))
    return RunFile(
        data=data,
        control=control,
        projection=projection,
        weight_unit="unknown",
        numbers_unit="unknown",
        stock=data.stem,
        jitter=zero,
        peel=zero,
        last_phase=_EVERY_PHASE,
        function_calls=zero,
        reference_points=True,
        use_pin=zero,
    )


def _with_dimensions(tokens: Tokens, version: Version) -> RunFile:
    stock = tokens.word("the stock's name")
    files, frame, units = read_file_names(tokens), read_dimensions(tokens), _units(tokens)
    last_phase = tokens.cell("the maximum phase").integer()
    calls = tokens.cell("the maximum number of function calls")
    use_pin = tokens.cell("the flag for a pin file")
    tokens.cell("the verbose flag")
    peel = tokens.cell("the number of years to peel")
    projection_years = tokens.count("projection years", 0, 9998 - frame.final_year)
    mse = tokens.cell("the MSE flag")
    mse.flag()
    tokens.word("the name of the MSE file")
    jitter = _jitter(tokens, version)
    reference_points = bool(tokens.cell("the flag for reference points").integer())
    _output_flags(tokens)
    tokens.end_mark()
    return RunFile(
        **files,
        **units,
        stock=stock,
        jitter=jitter,
        peel=peel,
        last_phase=last_phase,
        function_calls=calls,
        reference_points=reference_points,
        use_pin=use_pin,
        frame=peeled(frame, peel),
        projection_years=projection_years,
        mse=mse,
    )


def _units(tokens: Tokens) -> dict[str, Any]:
    return {f"{of}_unit": tokens.word(f"the {of} unit") for of in ("weight", "numbers")}


def _jitter(tokens: Tokens, version: Version) -> Cell:
    flag = tokens.cell("the jitter flag")
    if version.jitter_pin_flag:
        tokens.cell("the flag to jitter about the pin").integer()
    tokens.cell("the jitter's standard deviation")
    return flag


def _output_flags(tokens: Tokens) -> None:
    for cell in tokens.cells("a flag for the output of variances", 5):
        cell.integer()


def _file(tokens: Tokens, kind: str, assumed: Path | None) -> Path:
    name = tokens.word(f"the name of the {kind} file")
    path = assumed or find_file(tokens.path.parent, name)
    if path is None:
        remedy = "Put it in the folder, or correct the name"
        raise tokens.place.error(f"the {kind} file '{name[:80]}' is missing", remedy)
    return path
