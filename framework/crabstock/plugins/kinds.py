"""The kinds of plugin, and the protocol that each must satisfy."""

import importlib

STOCK = "stock"

# Protocols are named, not imported, so that each can live beside the code that calls it.
PROTOCOLS = {
    "selectivity": "crabstock.api.model:SizeCurve",
    "size-relation": "crabstock.api.model:SizeCurve",
    "growth": "crabstock.api.model:GrowthDistribution",
    "composition-likelihood": "crabstock.api.model:CompositionLikelihood",
    "harvest-rule": "crabstock.api.advice:HarvestRule",
    "stock-recruit": "crabstock.api.regimes:StockRecruitForm",
    "regime-detector": "crabstock.api.regimes:RegimeDetector",
    "averager": "crabstock.api.regimes:RecruitmentAverager",
    "sampler": "crabstock.api.projection:RecruitmentSampler",
    "survival-effect": "crabstock.api.economics:SurvivalEffect",
    "economic-module": "crabstock.api.economics:EconomicModule",
}
KINDS = (*PROTOCOLS, STOCK)


def protocol(kind: str) -> type:
    module, name = PROTOCOLS[kind].split(":")
    found: type = getattr(importlib.import_module(module), name)
    return found


def missing_methods(kind: str, plugin: type) -> list[str]:
    """The protocol's methods that `plugin` lacks."""
    members = vars(protocol(kind)).items()
    wanted = [name for name, member in members if callable(member) and not name.startswith("_")]
    return [name for name in wanted if not callable(getattr(plugin, name, None))]
