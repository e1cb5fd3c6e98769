"""The public names, which `__init__.py` imports on first use."""

from .analyses.advice import Advice as Advice
from .analyses.advice import advise as advise
from .analyses.diagnostics import diagnose as diagnose
from .analyses.dynamic_b0 import dynamic_b0 as dynamic_b0
from .analyses.economics import acidification_losses as acidification_losses
from .analyses.economics import economics as economics
from .analyses.economics import value_projection as value_projection
from .analyses.indicators import indicators as indicators
from .analyses.per_recruit import per_recruit as per_recruit
from .analyses.posterior import Posterior as Posterior
from .analyses.posterior import load_posterior as load_posterior
from .analyses.posterior import sample_posterior as sample_posterior
from .analyses.posterior import save_posterior as save_posterior
from .analyses.projection import Projection as Projection
from .analyses.projection import project as project
from .analyses.projection import rebuilding as rebuilding
from .analyses.regimes import average_by_period as average_by_period
from .analyses.regimes import average_by_start_year as average_by_start_year
from .analyses.regimes import compare_periods as compare_periods
from .analyses.regimes import detect_regimes as detect_regimes
from .analyses.regimes import resolve_period as resolve_period
from .assessment.assessment import Assessment as Assessment
from .assessment.residuals import residuals_of as residuals_of
from .assessment.saved import load_fit as load_fit
from .assessment.saved import save_fit as save_fit
from .batch import Batch as Batch
from .batch import run_jobs as run_jobs
from .definition.loading import stock_from_data as stock_from_data
from .definition.projections import PosteriorSettings as PosteriorSettings
from .definition.projections import ProjectionSettings as ProjectionSettings
from .definition.stock import Stock as Stock
from .definition.writing import write_stock as write_stock
from .definition.years import Years as Years
from .errors import ConvergenceWarning as ConvergenceWarning
from .errors import InputError as InputError
from .errors import MissingInformationError as MissingInformationError
from .plugins.method import Method as Method
from .report.comparison import compare as compare
from .report.running import run_stock as run_stock
from .scaffold import new_plugin as new_plugin
from .scaffold import new_stock as new_stock
from .sources import assess as assess
from .sources import load_stock as load_stock
from .tables.reader import read_table as read_table

__version__: str
