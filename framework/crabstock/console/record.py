"""What the running command has warned of, so that its JSON and exit status cannot leave it out."""

import attrs

NOT_CONVERGED = 3


@attrs.define
class Record:
    """`warnings` are those shown so far, in order."""

    warnings: list[str] = attrs.Factory(list)
    fit_failed: bool = False

    def clear(self) -> None:
        """Start a new command."""
        self.warnings, self.fit_failed = [], False


RECORD = Record()
