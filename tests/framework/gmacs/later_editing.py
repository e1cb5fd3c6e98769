"""The edited models of later_edits.py, as folders with a pin."""

import shutil

from crabstock.gmacs.folder import FolderReader
from crabstock.gmacs.versions import named, order
from framework.gmacs.editing import Copy, _by_name
from framework.gmacs.layouts import rewritten


def edited_copy(reference, folder, case):
    """In the layout of the case's version. `lines` holds the line of each edit."""
    model, source = case.model, reference / case.model.path
    if order(case.version) > order(model.version) >= order("2.20.32"):
        source = rewritten(source, folder / "layout", case.version, model.version)
    elif not (source / "gmacs.dat").exists():
        source = shutil.copytree(source, folder / "layout")
        for run in source.glob("gmacs*.dat"):
            run.rename(source / "gmacs.dat")
    copy = Copy(source, folder / "edited")
    copy.lines = [copy.replace(*edit) for edit in case.edits]
    return copy


def pin(reference, copy, case):
    """GMACS's estimates where the edits left a parameter alone, and otherwise its start."""
    model, reader = case.model, FolderReader(reference / case.model.path)
    after = _values(FolderReader(copy.folder).read(named(case.version)))
    before = estimates = _values(reader.read(named(model.version)))
    if model.par and case.pinned:
        estimates = _values(
            reader.with_starts(named(model.version), reader.files.folder / model.par)
        )
    lines = []
    for number, (name, values) in enumerate(after.items()):
        if name.startswith("par_devs") and case.pinned and before.keys() != after.keys():
            values = [str((number * 7 % 11 - 5) / 200)]
        elif before.get(name) == values:
            values = estimates[name]
        lines += [f"# {name}:", " ".join(values)]
    (path := copy.folder / "gmacs.pin").write_text("\n".join(lines) + "\n")
    return path


def _values(folder):
    return _by_name(folder.control.slots.text({}))
