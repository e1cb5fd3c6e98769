"""The settings of the run that frees parameters in steps."""

import attrs


@attrs.frozen(kw_only=True)
class StepwiseSettings:
    """The table `[diagnostics.stepwise]`.

    Attributes
    ----------
    groups : tuple of str
        What to free, in order, after a first step that estimates everything else. Each is a group
        such as "mortality", a parameter's name, or the start of some names. By default every
        group has a step, in the order of the definition's phases.
    """

    groups: tuple[str, ...] = ()
