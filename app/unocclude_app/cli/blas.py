"""How the numerical libraries use the processor."""

import os

from threadpoolctl import threadpool_limits


def use_one_blas_thread() -> None:
    """Our matrices are small: more BLAS threads only spin, on cores that other work or the window needs."""
    threadpool_limits(1)
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):  # for scipy's, loaded later
        os.environ[name] = "1"
