"""Alaska crab stock assessment, from data to catch advice.

    import crabstock

    assessment = crabstock.assess("smbkc")
    print(crabstock.advise(assessment).ofl)

Each name is imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Advice": "analyses.advice",
    "Assessment": "assessment.assessment",
    "Batch": "batch",
    "InputError": "errors",
    "Method": "plugins.method",
    "Posterior": "analyses.posterior",
    "PosteriorSettings": "definition.projections",
    "Projection": "analyses.projection",
    "ProjectionSettings": "definition.projections",
    "Stock": "definition.stock",
    "Years": "definition.years",
    "acidification_losses": "analyses.economics",
    "advise": "analyses.advice",
    "assess": "sources",
    "average_by_period": "analyses.regimes",
    "average_by_start_year": "analyses.regimes",
    "compare": "report.comparison",
    "compare_periods": "analyses.regimes",
    "detect_regimes": "analyses.regimes",
    "diagnose": "analyses.diagnostics",
    "economics": "analyses.economics",
    "dynamic_b0": "analyses.dynamic_b0",
    "indicators": "analyses.indicators",
    "load_fit": "assessment.saved",
    "load_posterior": "analyses.posterior",
    "load_stock": "sources",
    "per_recruit": "analyses.per_recruit",
    "project": "analyses.projection",
    "rebuilding": "analyses.projection",
    "residuals_of": "assessment.residuals",
    "run_jobs": "batch",
    "run_stock": "report.running",
    "sample_posterior": "analyses.posterior",
    "save_fit": "assessment.saved",
    "save_posterior": "analyses.posterior",
    "stock_from_data": "definition.loading",
    "write_stock": "definition.writing",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'crabstock' has no attribute '{name}'")
    return getattr(importlib.import_module(f"crabstock.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
