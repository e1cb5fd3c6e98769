"""The rules of the kind `diagnostic`, which are those of an analysis."""

import attrs

from crabstock.plugins.kinds import DIAGNOSTIC
from crabstock.testing.suites import analysis

SUITE = attrs.evolve(analysis.SUITE, rules=analysis.rules(DIAGNOSTIC))
