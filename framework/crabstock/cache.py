"""Where work that can be redone is kept between runs."""

import os
import tempfile
from pathlib import Path


def cache_folder(name: str) -> Path | None:
    """A folder under $CRABSTOCK_CACHE or the user's cache; None if it cannot be written."""
    import platformdirs

    folder = Path(
        os.environ.get("CRABSTOCK_CACHE") or platformdirs.user_cache_dir("crabstock"), name
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
