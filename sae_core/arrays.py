"""Array types, and the chunks that keep memory bounded."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

# Numbers in the largest working array: 8 MB, however many areas or replicates there are.
CHUNK_NUMBERS = 2**20


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    """Split `count` items so that each part holds about CHUNK_NUMBERS numbers."""
    size = max(1, CHUNK_NUMBERS // max(numbers_each, 1))
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))
