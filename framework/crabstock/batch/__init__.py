"""One way to run many jobs: in this process, in local processes, or on a Dask cluster."""

from crabstock.batch.jobs import Batch, JobError, Outcome, StaleCodeWarning, values_of
from crabstock.batch.running import map_jobs, run_jobs

__all__ = ["Batch", "JobError", "Outcome", "StaleCodeWarning", "map_jobs", "run_jobs", "values_of"]
