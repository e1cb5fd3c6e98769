"""Nothing that a user's program can rely on disappears.

After adding to the public surface, run this file with CRABSTOCK_PROMISE=1 (and without -n) to add
the new parts to promised.txt. That never removes a part.
"""

import json
import os
import re
from pathlib import Path

import pytest

import crabstock
from promises import surface

DOCS = Path(__file__).parents[2] / "docs"
FIT = Path(__file__).with_name("format-1") / "smbkc.crabfit"
QUICK = "--workers 1"
JSON_OF = {
    "fit": "fit {fit}",
    "fit-search": f"fit {{fit}} --search --set search.max_refits=2 {QUICK}",
    "run": "run tanner --out out",
    "safe": "safe tanner --out out",
    "check": "check smbkc",
    "plugins": "plugins",
    "new-stock": "new stock mine",
    "new-plugin": "new plugin mine --kind averager",
    "regimes": f"regimes tanner --set bootstrap=9 {QUICK}",
    "regimes-stars": "regimes tanner --detector stars",
    "recruitment": "recruitment tanner --start-years",
    "project": f"project {{fit}} --set start=best-fit --set draws=20 {QUICK}",
    "mse": f"mse {{fit}} --set years=2 --set operating_models.base.start=best-fit {QUICK}",
    "economics": "economics bbrkc",
    "advice": "advice {fit}",
    "status": "status {fit} --set start=normal --set draws=20",
    "risk": "risk {fit}",
    "fallback": "fallback {fit}",
    "reference-points": "reference-points {fit}",
    "historical": "historical {fit} --earlier same={fit}",
    "smooth": "smooth {fit}",
    "state-rule": "state-rule bbrkc",
    "posterior": f"posterior {{fit}} --set draws=16 --set chains=2 --set warmup=20 {QUICK}",
    "bridge": f"bridge {{fit}} {{fit}} {QUICK}",
    "compare": "compare {fit} tanner --skip rebuilding --out out",
    "indicators": "indicators {fit}",
    "update": "update {fit} --out out",
    "diagnose-retro": f"diagnose {{fit}} retro --peels 1 {QUICK}",
    "diagnose-jitter": f"diagnose {{fit}} jitter --starts 2 {QUICK}",
    "diagnose-profile": f"diagnose {{fit}} profile --parameter mortality.1998 --points 3 {QUICK}",
    "diagnose-profile-ofl": f"diagnose {{fit}} profile --quantity ofl --values 45 {QUICK}",
    "diagnose-residuals": "diagnose {fit} residuals",
    "diagnose-correlations": "diagnose {fit} correlations",
    "diagnose-stepwise": f"diagnose {{fit}} stepwise --group mortality {QUICK}",
    "diagnose-osa": "diagnose {fit} osa",
    "diagnose-reweight": f"diagnose {{fit}} reweight --method francis --iterations 1 {QUICK}",
    "diagnose-drop": f"diagnose {{fit}} drop --source adfg_pot_cpue {QUICK}",
    "diagnose-selftest": f"diagnose {{fit}} selftest --replicates 2 {QUICK}",
}


def hold(now, *prefixes):
    whole = surface.promised()
    before = {
        name: parts for name, parts in whole.items() if re.split(r"[ .]", name)[0] in prefixes
    }
    assert surface.breaks(before, now) == []
    if os.environ.get("CRABSTOCK_PROMISE"):
        surface.promise(surface.merged(whole, now))
    else:
        assert surface.lines(surface.additions(before, now)) == [], __doc__


def test_python_names_and_definition_keys():
    hold(surface.python(), "python", "definition")


def test_plugins_and_their_options():
    hold(surface.plugins(), "plugin")


def test_commands_and_flags():
    hold(surface.commands(), "command")


@pytest.mark.parametrize("name", JSON_OF)
def test_json_keys(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli(*(word.format(fit=FIT) for word in JSON_OF[name].split()), "--json")
    assert status == 0, err
    result = json.loads(out)
    result.pop("reused", None)  # it is there only if an earlier test left results in the cache
    hold(surface.json_keys(result, f"json:{name}"), f"json:{name}")


def test_each_kind_of_break_is_noticed():
    before = {"f": {"0:stock", "!stock", "1:out"}, "g": set()}
    assert surface.breaks(before, {**before, "f": {"0:stock", "1:out", "2:more"}}) == []
    assert surface.breaks(before, {"f": {"0:stock", "!stock", "1:new", "!new", "2:out"}}) == [
        "f has lost 1:out",
        "f now requires new",
        "g is gone",
    ]


def test_the_manual_has_every_public_name_command_and_flag():
    python, commands = ((DOCS / f"{n}.md").read_text("utf-8") for n in ("python", "command-line"))
    assert [name for name in crabstock.__all__ if not re.search(f"`{name}[`(]", python)] == []
    for name, parts in surface.commands().items():
        words = name.removeprefix("command crabstock").strip()
        assert f"`{words}" in commands
        assert [flag for flag in parts if flag[0] == "-" and f"`{flag}" not in commands] == []
