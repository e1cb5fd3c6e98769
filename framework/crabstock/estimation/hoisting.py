"""Splitting a traced function, so that what follows from its data alone is worked out once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from crabstock.estimation.jax_programs import load_jax
from crabstock.numerics.arrays import Array


def hoist(
    function: Callable[[Array, Array], Array], theta: Array, data: Array
) -> tuple[Callable[[Array], Array], Callable[[Array, Array], Array]]:
    """Give `prepare` and `finish`, such that `finish(theta, prepare(data))` is the function.

    `prepare` takes every operation that needs the data but not theta, such as the log-gamma
    constants of a multinomial, and gives their results as one vector.
    """
    jax = load_jax()
    from jax.extend.core import ClosedJaxpr, Var, jaxpr_as_fun

    traced = jax.make_jaxpr(function)(theta, data)
    whole = traced.jaxpr
    of_theta, of_data = ({argument} for argument in whole.invars)
    early, late = [], []
    for operation in whole.eqns:
        reads = {operand for operand in operation.invars if isinstance(operand, Var)}
        if reads & of_theta or operation.effects:
            of_theta.update(operation.outvars)
            late.append(operation)
        else:
            early.append(operation)
            if reads & of_data:
                of_data.update(operation.outvars)
            else:  # a constant, which either part may need
                late.append(operation)
    operands = [*(operand for operation in late for operand in operation.invars), *whole.outvars]
    passed: list[Any] = list(
        dict.fromkeys(v for v in operands if isinstance(v, Var) and v in of_data)
    )
    ends = np.cumsum([0, *(variable.aval.size for variable in passed)])

    def part(operations: list[Any], arguments: list[Any], results: list[Any]) -> Any:
        unnamed = whole.debug_info._replace(arg_names=None, result_paths=None)
        changes = {"eqns": operations, "invars": arguments, "outvars": results}
        return jaxpr_as_fun(
            ClosedJaxpr(whole.replace(**changes, debug_info=unnamed), traced.consts)
        )

    def prepare(data: Array) -> Array:
        results = part(early, [whole.invars[1]], passed)(data)
        return jax.numpy.concatenate([np.zeros(0), *(jax.numpy.ravel(a) for a in results)])

    def finish(theta: Array, prepared: Array) -> Array:
        results = [
            prepared[start:end].reshape(variable.aval.shape).astype(variable.aval.dtype)
            for variable, start, end in zip(passed, ends[:-1], ends[1:], strict=True)
        ]
        return part(late, [whole.invars[0], *passed], whole.outvars)(theta, *results)[0]

    return prepare, finish
