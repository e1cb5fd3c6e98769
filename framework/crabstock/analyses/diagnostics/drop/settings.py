"""The settings of the refits that leave data out."""

import attrs


@attrs.frozen(kw_only=True)
class DropSettings:
    """The table `[diagnostics.drop]`.

    Attributes
    ----------
    sources : tuple of str
        What to leave out in turn: a series, a fleet, `growth_data` or `ogive_data`. A fleet stands
        for its indices, compositions and maturity ogives. By default the sources are each index,
        each series of compositions, the growth data and the ogives.
    """

    sources: tuple[str, ...] = ()
