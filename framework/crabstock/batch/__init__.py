"""One way to run many jobs: in this process, in local processes, or on a Dask cluster."""

from crabstock.batch.jobs import Batch, JobError, Outcome, values_of
from crabstock.batch.running import map_jobs, run_jobs

__all__ = ["Batch", "JobError", "Outcome", "map_jobs", "run_jobs", "values_of"]
