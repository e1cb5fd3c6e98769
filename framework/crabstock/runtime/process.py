"""Settings for a whole process, which crabstock makes only in its command and its local workers.

Anywhere else, as in a notebook or on a Dask worker, it is a guest and changes none of them.
"""

import os
import sys

ONE_BLAS_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

_is_ours = False


def claim_process() -> None:
    """Declare that no user's session shares this process. Call it before JAX is imported."""
    global _is_ours
    _is_ours = True
    os.environ.update(ONE_BLAS_THREAD, JAX_ENABLE_X64="1")
    if "numpy" in sys.modules:  # its BLAS has already read the environment
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)


def is_our_process() -> bool:
    """Whether `claim_process` has been called."""
    return _is_ours
