"""Run the manual's examples, as a reader would: a page's blocks in order, in an empty folder.

    python tests/docs/run_examples.py [PAGE.md...]

Blocks of sh and python are run, and those of toml are parsed. `<!-- not run -->` on the line before
leaves a block out, and `<!-- save as FILE -->` or `<!-- append to FILE -->` writes it to that file.
Some pages install a plugin, so use an environment that can be thrown away.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^(?:<!-- (.+?) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def script_of(page):
    """One shell script for a page. Its Python blocks share their names, so they go in as one."""
    commands, python, place = [], [], None
    for note, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "toml":
            tomllib.loads(code)
        if written := re.fullmatch("(save as|append to) (.+)", note):
            arrow = ">" if written[1] == "save as" else ">>"
            commands.append(f"cat {arrow} '{written[2]}' <<'END_OF_BLOCK'\n{code}END_OF_BLOCK")
        elif note != "not run" and language == "sh":
            commands.append(code)
        elif note != "not run" and language == "python":
            python.append(code)
            place = len(commands)
    if python:
        commands.insert(place, f"python - <<'END_OF_BLOCK'\n{''.join(python)}END_OF_BLOCK")
    return "\n".join(commands)


def passes(page):
    script, started = script_of(page), time.perf_counter()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with tempfile.TemporaryDirectory() as folder:
        for part in ("docs/examples", "stocks"):
            shutil.copytree(ROOT / part, Path(folder, part))
        run = subprocess.run(
            ["bash", "-exo", "pipefail", "-c", script],
            cwd=folder,
            env={**os.environ, "PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
    outcome = "FAILED" if run.returncode else "ok" if script else "nothing to run"
    print(f"{page.name}: {outcome} ({time.perf_counter() - started:.0f} s)", flush=True)
    if run.returncode:
        print(run.stdout[-3000:])
    return not run.returncode


if __name__ == "__main__":
    pages = [*map(Path, sys.argv[1:])] or sorted((ROOT / "docs").glob("*.md"))
    sys.exit(not all([passes(page) for page in pages]))  # noqa: C419  (every page is tried)
