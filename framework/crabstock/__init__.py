"""Alaska crab stock assessment, from data to catch advice.

    import crabstock

    assessment = crabstock.assess("smbkc")
    print(crabstock.advise(assessment).ofl)

`__init__.pyi` lists the names. Each is imported on first use, so that commands start quickly.
"""

import lazy_loader

from crabstock.runtime import source_files as _source_files  # noqa: F401  (it notes our files as they are now)

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
