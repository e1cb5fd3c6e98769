"""Management strategy evaluation: harvest strategies tested in closed loop."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class StrategyEvaluation(Analysis):
    """Test management procedures in closed loop, against simulated stocks."""

    name = "mse"
    key = "evaluations"
    order = 68

    @property
    def settings(self) -> Any:
        """A mapping from names to `EvaluationSettings`."""
        from crabstock.analyses.mse.settings import EvaluationSettings

        return Mapping[str, EvaluationSettings]

    def default_settings(self) -> Any:
        """Give an empty mapping, for a stock that lists no evaluation."""
        return {}

    def is_listed(self, stock: "Stock") -> bool:
        """Say no: an evaluation can take hours, so only its own command starts one."""
        return False

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Give the settings of one evaluation, under its name. The option `evaluation` picks it."""
        from crabstock.analyses.mse.checking import evaluation_settings

        keys = {key: value for key, value in options.items() if key != "evaluation"}
        return dict([evaluation_settings(stock, options.get("evaluation"), keys)])

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Refuse what would stop any evaluation before its fit, and show the keys."""
        for name in assessment.stock.evaluations:
            self.settings_of(assessment.stock, {"evaluation": name})
        return Analysis.check(self, assessment)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `Evaluation`."""
        from crabstock.analyses.mse.evaluating import run_evaluation
        from crabstock.batch.progress import reporting_batch

        ((name, chosen),) = settings.items()
        batch = context.batch or reporting_batch(context.progress)
        return run_evaluation(assessment, name, chosen, batch)

    def save(self, result: Any, folder: Path) -> None:
        """Write the runs that were kept, and the stocks that `save_stocks` asks for."""
        result.save(folder)

    def command(self) -> Callable[..., None]:
        """Give `crabstock mse`."""
        from crabstock.analyses.mse.command import command

        return command
