"""For the tests of a plugin: the conformance suite of each kind, and Hypothesis strategies.

```
from crabstock.testing import check_plugin

check_plugin("stock-recruit", MyForm())
```
"""

from crabstock.testing import strategies
from crabstock.testing.conformance import ConformanceError, check_plugin, checks_for, rules_of
from crabstock.testing.registering import registered

__all__ = ["ConformanceError", "check_plugin", "checks_for", "registered", "rules_of", "strategies"]
