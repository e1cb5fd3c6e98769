"""Which version of GMACS a folder is for, judged by whether it gives the folder's objective."""

from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from crabstock.definition.stock import OriginalRun, Stock
from crabstock.errors import InputError, first_few
from crabstock.gmacs import versions
from crabstock.gmacs.components import differing_components
from crabstock.gmacs.estimates import Estimates, read_estimates
from crabstock.gmacs.folder import Folder, FolderReader, differing_fixed_values
from crabstock.gmacs.output_file import Output
from crabstock.gmacs.stock import translate
from crabstock.gmacs.versions import Version
from crabstock.model.objective import Objective

TOLERANCE = 0.001
"""How near the objective must be to count as GMACS's."""
_MOST_NAMED = 6


@attrs.frozen(eq=False)
class _Trial:
    """One version's model at one file's estimates."""

    folder: Folder
    stock: Stock
    estimates: Estimates
    components: dict[str, float]
    origins: set[str]
    """GMACS's names of the parameters that the model uses."""

    @property
    def objective(self) -> float:
        return sum(self.components.values())

    @property
    def reproduces(self) -> bool:
        theirs = self.estimates.objective
        return theirs is not None and abs(self.objective - theirs) <= TOLERANCE


def checked_stock(path: Path, at: Path | None, version: str | None) -> tuple[Folder, Stock]:
    """Translate the folder as the version that suits it best, with how that was chosen."""
    return _SelfCheck(FolderReader(path), at, version).result()


class _SelfCheck:
    def __init__(self, reader: FolderReader, at: Path | None, version: str | None) -> None:
        self._reader, self._at, self._given = reader, at, version
        self._remaining, self._fitting = reader.versions(version), list[Version]()
        self._trials: list[_Trial] = []
        self._unusable: dict[Path, InputError] = {}
        self._read: list[Estimates] = []

    def result(self) -> tuple[Folder, Stock]:
        """Choose the version, and give the folder and its stock with any warnings on the choice."""
        match = next((trial for trial in self._each_trial() if trial.reproduces), None)
        output = None if match else self._output()
        trial = match or self._best_trial(output)
        folder, stock = self._translated(trial.folder.version if trial else None)
        notes, header, version = list[str](), self._reader.header, folder.version
        if match:
            stale = f" Gmacsall.out names {header}." * (header not in (None, version.name))
            statement = (
                f"Read as GMACS {version}, which gives the folder's own objective "
                f"({match.objective:.4f}) at the estimates in {match.estimates.path.name}.{stale}"
            )
            warning = ""
        else:
            warning = self._warning(trial, output)
            statement = f"Read as GMACS {version}, {self._grounds(version, trial, warning)}."
            notes += self._other_versions(folder, stock)
        if header and versions.is_newer(header):
            notes.append(
                f"Gmacsall.out is from GMACS {header}, which crabstock does not know. These files "
                f"were read as {version} would read them, so compare the advice with GMACS's."
            )
        changed = differing_fixed_values(folder, trial.folder) if trial else []
        changed = [name for name in changed if trial and name in trial.origins]
        if trial and changed and not folder.at:
            notes.append(
                f"{trial.estimates.path.name} holds other values of {len(changed)} fixed "
                f"parameter{'s' * (len(changed) > 1)} ({first_few(changed, _MOST_NAMED)}) than "
                f"{(folder.starts or folder.run.control).name}, so this fit is not of the model "
                "that GMACS ran. If that run started from a pin, copy its par file to gmacs.pin."
            )
        is_comparable = trial and not changed and np.isfinite(trial.objective)
        run = OriginalRun(
            program="GMACS",
            version=version.name,
            statement=statement,
            objective=trial.objective if trial and is_comparable else None,
            reproduced=bool(match) if match or warning else None,
            warning=warning,
        )
        every_note = (*filter(None, [warning]), *notes, *stock.notes)
        return folder, attrs.evolve(stock, notes=every_note, original_run=run)

    def _versions(self) -> Iterator[Version]:
        """Those whose layout fits, read only as far as they are asked for."""
        yield from list(self._fitting)
        for version in self._remaining:
            self._fitting.append(version)
            yield version

    def _each_estimates(self) -> Iterator[Estimates]:
        files = self._reader.files
        at = self._at and self._reader.locate(self._at)
        for path in dict.fromkeys(filter(None, [*files.pars, files.output, at])):
            try:
                self._read.append(read_estimates(path))
            except InputError as error:
                self._unusable[path] = error
                continue
            if self._read[-1].objective is not None or path != at or path in files.pars:
                yield self._read[-1]

    def _each_trial(self) -> Iterator[_Trial]:
        next(self._versions())  # a damaged input file comes before all else
        for estimates in self._each_estimates():
            tried: list[object] = []
            for version in self._versions():
                try:
                    folder = self._reader.read(version).starting_from(estimates, at=True)
                    stock = translate(folder)
                    if stock.model in tried:
                        continue
                    tried.append(stock.model)
                    objective = Objective(stock)
                    with np.errstate(all="ignore"):
                        components = objective.components(objective.table.start)
                except InputError as error:
                    self._unusable.setdefault(estimates.path, error)
                    continue
                origins = {parameter.origin for parameter in objective.table.parameters}
                self._trials.append(_Trial(folder, stock, estimates, components, origins))
                yield self._trials[-1]
                if estimates.objective is None:
                    break

    def _output(self) -> Output | None:
        return next((e.source for e in self._read if isinstance(e.source, Output)), None)

    def _best_trial(self, output: Output | None) -> _Trial | None:
        """Count components that differ, since after an edit the nearest total would be chance."""

        def rank(trial: _Trial) -> tuple[bool, float]:
            differences = self._differences(trial, output)
            count = np.inf if differences is None else len(differences)
            return trial.estimates.objective is None, count

        return min(self._trials, key=rank, default=None)

    def _differences(self, trial: _Trial, output: Output | None) -> list[str] | None:
        """None unless `output` is of the run that gave the trial's estimates."""
        theirs = trial.estimates.objective
        if not output or theirs is None or abs((output.objective or np.inf) - theirs) > TOLERANCE:
            return None
        model = trial.stock.require_model()
        return differing_components(trial.folder, model, trial.components, output, TOLERANCE)

    def _translated(self, version: Version | None) -> tuple[Folder, Stock]:
        """Without a version, the likeliest that refuses none of the folder's options."""
        errors = []
        for candidate in [version] if version else self._versions():
            try:
                folder = self._reader.with_starts(candidate, self._at)
                return folder, translate(folder)
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _warning(self, trial: _Trial | None, output: Output | None) -> str:
        causes = (
            "The inputs may have been edited since that run, or it may have used a GMACS that was "
            "never released. Run GMACS on them again before you rely on these results."
        )
        if trial is None or trial.estimates.objective is None:
            in_folder = [*self._reader.files.pars, self._reader.files.output]
            tried = {trial.estimates.path for trial in self._trials}
            errors = [
                e for path, e in self._unusable.items() if path in in_folder and path not in tried
            ]
            if not errors:
                return ""
            return (
                "crabstock does not reproduce this folder's GMACS run, whose estimates cannot be "
                f"read as this model's ({errors[0].where}: {errors[0].problem}). {causes}"
            )
        differences = self._differences(trial, output)
        detail = "With that run's Gmacsall.out, crabstock could name the components that differ."
        if differences:
            named = first_few(differences, _MOST_NAMED)
            detail = f"These components differ (crabstock against GMACS): {named}."
        others = "" if self._given else ", and no other version that fits these files does better"
        return (
            "crabstock does not reproduce this folder's GMACS run. At the estimates in "
            f"{trial.estimates.path.name}, read as GMACS {trial.folder.version}, its objective is "
            f"{trial.objective:.4f} and GMACS's is {trial.estimates.objective:.4f}{others}. "
            f"{detail} {causes}"
        )

    def _grounds(self, version: Version, trial: _Trial | None, warning: str) -> str:
        if warning:
            return "which does not reproduce the folder's own objective"
        lacks = "the folder holds no estimates"
        if trial:
            lacks = f"{trial.estimates.path.name} states no objective"
        source = "whose layout the files fit"
        if version.name == self._reader.header:
            source = "which Gmacsall.out names"
        return f"{'as asked' if self._given else source}; {lacks} to check that against"

    def _other_versions(self, folder: Folder, stock: Stock) -> list[str]:
        """Warn if nothing decides between versions that would give different answers."""
        differing = []
        for version in self._versions():
            try:
                if version != folder.version:
                    other = translate(self._reader.with_starts(version, self._at))
                    if (other.model, other.advice) != (stock.model, stock.advice):
                        differing.append(version)
            except InputError:
                continue
        if not differing:
            return []
        return [
            f"These files were read as GMACS {folder.version}. They also fit "
            f"{versions.span(differing)}, which would give another objective, and nothing in the "
            "folder decides. If the model is for one of those, give --gmacs-version."
        ]
