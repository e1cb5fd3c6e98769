"""The kinds of plugin, and the protocol that each must satisfy."""

import importlib
import re
from inspect import isfunction

from crabstock.errors import unknown

ANALYSIS, DIAGNOSTIC, STOCK = "analysis", "diagnostic", "stock"
PUBLIC_MODEL = "public-model"
"""An entry in the catalogue of `crabstock fetch`. It is registered, but is no plugin."""

# Protocols are named, not imported, so that each can live beside the code that calls it.
PROTOCOLS = {
    "selectivity": "crabstock.api.model:SizeCurve",
    "size-relation": "crabstock.api.model:SizeCurve",
    "growth": "crabstock.api.model:GrowthDistribution",
    "composition-likelihood": "crabstock.api.model:CompositionLikelihood",
    "index-likelihood": "crabstock.api.model:IndexLikelihood",
    "prior": "crabstock.api.model:PriorDensity",
    "harvest-rule": "crabstock.api.advice:HarvestRule",
    "stock-recruit": "crabstock.api.regimes:StockRecruitForm",
    "regime-detector": "crabstock.api.regimes:RegimeDetector",
    "averager": "crabstock.api.regimes:RecruitmentAverager",
    "sampler": "crabstock.api.projection:RecruitmentSampler",
    "estimator": "crabstock.api.estimation:Estimator",
    "survival-effect": "crabstock.api.economics:SurvivalEffect",
    "economic-module": "crabstock.api.economics:EconomicModule",
    ANALYSIS: "crabstock.api.analysis:Analysis",
    DIAGNOSTIC: "crabstock.api.analysis:Diagnostic",
}
KINDS = (*PROTOCOLS, STOCK)

_OTHER_NAMES = {
    "selectivity": ("selectivity-curve",),
    "composition-likelihood": ("likelihood",),
    "harvest-rule": ("harvest-control-rule", "control-rule", "rule", "hcr"),
    "stock-recruit": ("stock-recruit-form", "stock-recruitment", "form"),
    "regime-detector": ("detector",),
    "averager": ("recruitment-averager",),
    "sampler": ("recruitment-sampler",),
    "economic-module": ("economics",),
}


def kind_named(text: str) -> str:
    """Find the kind that a user means by "Harvest control rule", say."""
    name = re.sub(r"[\s_]+", "-", text.strip().lower())
    for kind in KINDS:
        if name in (kind, *_OTHER_NAMES.get(kind, ())):
            return kind
    raise unknown("kind of plugin", text, KINDS)


def protocol(kind: str) -> type:
    """Import the protocol or base class of a kind."""
    module, name = PROTOCOLS[kind].split(":")
    found: type = getattr(importlib.import_module(module), name)
    return found


def missing_methods(kind: str, plugin: type) -> list[str]:
    """List the protocol's methods that `plugin` lacks."""
    members = vars(protocol(kind)).items()
    wanted = [name for name, member in members if isfunction(member) and not name.startswith("_")]
    return [name for name in wanted if not callable(getattr(plugin, name, None))]
