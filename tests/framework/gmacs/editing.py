"""Edited copies of the reference models, and one evaluation of GMACS on them."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from crabstock.gmacs import write_pin
from framework.gmacs.gmacs_output import Output

# Given a file in another layout, GMACS can ask for all of the machine's memory.
_LIMITS = ["sh", "-c", 'ulimit -v 6000000; exec nice "$@"', "sh"] if os.name == "posix" else []


class Copy:
    """The input files without comments, and with each number in its shortest form."""

    def __init__(self, source, folder):
        self.source, self.folder = source, folder
        folder.mkdir()
        self.files = {}
        for path in source.iterdir():
            if path.suffix in (".dat", ".ctl", ".prj"):
                self.files["run" if path.name == "gmacs.dat" else path.suffix[1:]] = (
                    folder / path.name
                )
                lines = (
                    line.partition("#")[0].split() for line in path.read_text("latin-1").split("\n")
                )
                text = "".join(" ".join(map(_shortest, line)) + "\n" for line in lines if line)
                (folder / path.name).write_text(text)

    def replace(self, kind, old, new, count=1):
        """`old` is a regular expression for whole lines, with | between them. Returns its line."""
        path = self.files[kind]
        text = path.read_text()
        pattern = re.compile("^" + old.replace("|", "\n") + "$", re.MULTILINE)
        match = pattern.search(text)
        assert match, f"{old} is not in {path.name}"
        edited = pattern.sub(new.replace("|", "\n") if isinstance(new, str) else new, text, count)
        assert edited != text
        path.write_text(re.sub("\n+", "\n", edited))
        return text.count("\n", 0, match.start()) + 1

    def pin_near_estimates(self):
        """GMACS's estimates where the edits left a parameter alone, and otherwise its start."""
        original = Copy(self.source, self.folder.with_name(self.folder.name + "-original"))
        before, after = (_by_name(write_pin(copy.folder, {})) for copy in (original, self))
        estimates = _by_name((self.source / "gmacs.par").read_text())
        lines = []
        for number, (name, values) in enumerate(after.items()):
            if name.startswith("par_devs"):
                values = [str((number * 7 % 11 - 5) / 200)]
            elif before.get(name) == values:
                values = estimates[name]
            lines += [f"# {name}:", " ".join(values)]
        (self.folder / "gmacs.pin").write_text("\n".join(lines) + "\n")


def live_gmacs(model):
    """The executable for this model's layout, if the environment names one."""
    is_new = model in ("smbkc-2024-v32", "bbrkc-2025")
    path = os.environ.get("CRABSTOCK_GMACS_32" if is_new else "CRABSTOCK_GMACS")
    return Path(path) if path else None


def evaluate_gmacs(executable, folder, advice=False):
    """One function call in the last phase, on a copy of the folder."""
    work = folder.with_name(folder.name + "-gmacs")
    shutil.copytree(folder, work)
    words = re.sub("#.*", "", (work / "gmacs.dat").read_text("latin-1")).split()
    words[15:19] = ["1", str(int(advice)), words[17], "0"]
    (work / "gmacs.dat").write_text("\n".join(words) + "\n")
    (work / "Gmacsall.out").unlink(missing_ok=True)
    program = shutil.copy(executable, work / f"gmacs{executable.suffix}")
    for _ in range(12):  # 2.20.32 often dies at start-up
        run = subprocess.run(
            [*_LIMITS, program, "-nohess", "-phase", "99"],
            cwd=work,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=300,
            check=False,
        )
        if (work / "Gmacsall.out").exists() and "Total:" in Output(work).text:
            return Output(work)
    raise AssertionError(f"GMACS wrote no objective: {run.stdout[-600:]} {run.stderr[-600:]}")


def _shortest(word):
    return f"{float(word):.15g}" if re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", word) else word


def _by_name(text):
    blocks = re.findall(r"^# (\S+):\s*\n([^#]*)", text, flags=re.MULTILINE)
    return {name: values.split() for name, values in blocks}
