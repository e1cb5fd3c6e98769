"""The rules that every method keeps."""

import copy
import io
from contextlib import redirect_stdout, suppress
from typing import Any

import attrs
import cloudpickle

from crabstock.definition.rows import Row
from crabstock.errors import InputError
from crabstock.plugins.kinds import missing_methods
from crabstock.testing.rules import BreachError, Rule, Use, expect, expect_same
from crabstock.validation.structuring import structure, unstructure


def common_rules(kind: str, use: Use) -> list[Rule]:
    def protocol(plugin: Any, case: Any) -> None:
        """It is an attrs class with every method of its kind's protocol."""
        expect(attrs.has(type(plugin)), "it is not an attrs class")
        missing = missing_methods(kind, type(plugin))
        expect(not missing, f"it lacks the method {', '.join(missing)}")

    def repeatable(plugin: Any, case: Any) -> None:
        """The same input gives the same result: it has no memory, and no unseeded randomness."""
        first = copy.deepcopy(use(plugin, copy.deepcopy(case)))
        expect_same("a second result", use(plugin, case), first)

    def leaves_inputs(plugin: Any, case: Any) -> None:
        """It changes none of the arrays that it is given."""
        before = copy.deepcopy(case)
        use(plugin, case)
        expect_same("afterwards, its input", case, before, rtol=0, atol=0)

    def pickles(plugin: Any, case: Any) -> None:
        """A pickled copy, such as a worker gets, gives the same result."""
        clone = cloudpickle.loads(cloudpickle.dumps(plugin))
        expect_same("the copy's result", use(clone, copy.deepcopy(case)), use(plugin, case))

    def silent(plugin: Any, case: Any) -> None:
        """It prints nothing to standard output, which `--json` needs for itself."""
        with redirect_stdout(io.StringIO()) as output:
            use(plugin, case)
        expect(not output.getvalue(), f"it printed {output.getvalue()[:60]!r}")

    return [
        *(Rule(test, cases=0) for test in (protocol, frozen, options)),
        *(Rule(test, cases=1) for test in (repeatable, pickles, silent)),
        Rule(leaves_inputs, cases=3),
    ]


def frozen(plugin: Any, case: Any) -> None:
    """Its options cannot be changed, because one object serves many runs."""
    for field in attrs.fields(type(plugin)):
        with suppress(attrs.exceptions.FrozenError):
            setattr(plugin, field.name, getattr(plugin, field.name))
            raise BreachError(f"{field.name} can be set; declare the class with @attrs.frozen")


def options(plugin: Any, case: Any) -> None:
    """Its fields have types that TOML and `--set` can fill, and read back as they were written."""
    values = {f.name: getattr(plugin, f.name) for f in attrs.fields(type(plugin)) if f.init}
    for field in attrs.fields(attrs.resolve_types(type(plugin))):
        expect(field.type or not field.init, f"{field.name} has no type")
    written = {name: unstructure(value) for name, value in values.items()}
    for field in attrs.fields(type(plugin)):
        if field.metadata.get("rest"):  # its keys stand beside the class's own
            written |= written.pop(field.name)
    for name, value in written.items():
        expect(_is_plain(value), f"TOML cannot hold {name}, which is {value!r}")
    try:
        again = structure(written, type(plugin))
    except InputError as error:
        raise BreachError(f"its options cannot be read back: {error}") from None
    expect(again == plugin, f"read back, {again} does not equal {plugin}")


def _is_plain(value: Any) -> bool:
    if isinstance(value, dict | list):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, str | int | float | Row)
