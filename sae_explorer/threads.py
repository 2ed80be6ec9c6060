"""Linear algebra on one thread, in the processes that the product owns.

Its matrices are too small to gain from more, idle threads spin and take a core from the browser, and the last
digit of a sum can depend on how many threads shared it.
"""

import os

from threadpoolctl import threadpool_limits


def use_one_thread() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # For the libraries that are loaded later.
    threadpool_limits(1, "blas")
