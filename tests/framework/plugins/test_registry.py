import json
import types
from importlib.metadata import EntryPoint

import attrs
import pytest

from crabstock import InputError
from crabstock.api import hookimpl
from crabstock.plugins.registry import discover, registry
from crabstock.testing import registered

PLUGIN = """
import attrs
from crabstock.api import hookimpl

@attrs.frozen
class Flat:
    level: float = 1.0
    def evaluate(self, sizes, values):
        return 0 * sizes + self.level

@hookimpl
def crabstock_register(register):
    register("selectivity", "{name}", Flat)
    {then}
"""


@pytest.fixture
def found(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    def of(**modules):
        for name, source in modules.items():
            (tmp_path / f"{name}.py").write_text(source)
        return discover(EntryPoint(name, name, "crabstock") for name in modules)

    return of


@pytest.mark.parametrize(
    ("module", "source", "reason"),
    [
        ("no_import", "import not_installed_anywhere", "not_installed_anywhere"),
        ("quits", "raise SystemExit(1)", "SystemExit"),
        ("no_hook", "x = 1", "crabstock_register"),
        ("half_way", PLUGIN.format(name="half", then="1 / 0"), "ZeroDivisionError"),
        (
            "bad_kind",
            PLUGIN.format(name="half", then="register('curve', 'x', Flat)"),
            "selectivity",
        ),
        (
            "no_method",
            PLUGIN.format(name="half", then="register('growth', 'x', Flat)"),
            "transition",
        ),
    ],
)
def test_a_broken_plugin_is_named_and_spoils_no_other(found, module, source, reason):
    plugins = found(**{module: source, "sound": PLUGIN.format(name="flat", then="")})
    assert plugins.names("selectivity") == ["flat"]
    (problem,) = plugins.problems()
    assert module in problem
    assert reason in problem
    assert plugins.create("selectivity", "flat", {"level": 2}).level == 2


def test_a_clash_names_both_providers_and_picks_neither(found):
    source = PLUGIN.format(name="flat", then="")
    plugins = found(first_lab=source, second_lab=source)
    with pytest.raises(InputError, match="first_lab and second_lab"):
        plugins.find("selectivity", "flat")
    assert len(plugins.problems()) == 1


def test_an_unknown_name_or_option_lists_the_valid_ones():
    with pytest.raises(InputError, match=r"tier3, tier4, tier5"):
        registry().create("harvest-rule", "tier9", {})
    with pytest.raises(InputError, match=r"Did you mean 'gamma'.*buffer"):
        registry().create("harvest-rule", "tier4", {"gama": 1})


def test_the_command_lists_providers_and_options(cli):
    status, out, _ = cli("plugins", "--json")
    result = json.loads(out)
    (tier4,) = (plugin for plugin in result["plugins"] if plugin["name"] == "tier4")
    assert (status, result["problems"]) == (0, [])
    assert tier4["provider"].startswith("crabstock")
    assert tier4["options"]["beta"]["default"] == 0.25
    assert "smbkc" in cli("plugins")[1]


def test_the_command_takes_a_kind_in_words_and_a_default_that_follows_other_options(cli):
    @attrs.frozen
    class Window:
        first: int = 1
        last: int = attrs.Factory(lambda self: self.first + 9, takes_self=True)

        def average(self, recruits): ...

    module = types.ModuleType("windows")
    module.crabstock_register = hookimpl(lambda register: register("averager", "window", Window))
    with registered(module):
        status, out, _ = cli("plugins", "recruitment averager")
    assert status == 0
    assert "first=1, last" in out
    assert "tier4" not in out
