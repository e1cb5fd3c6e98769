import pytest

from framework.gmacs.editing import Copy


@pytest.fixture
def edited(reference, tmp_path):
    """A copy of a reference model with these edits; see Copy.replace."""

    def make(model, *edits):
        copy = Copy(
            reference / "gmacs" / model, tmp_path / f"{model}-{len(list(tmp_path.iterdir()))}"
        )
        copy.lines = [copy.replace(*edit) for edit in edits]
        return copy

    return make
