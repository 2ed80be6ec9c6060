"""Which areas touch."""

from typing import Any

import numpy as np

from sae_core.arrays import Indices


def adjacency(pairs: Indices, count: int) -> Any:
    """A sparse, symmetric matrix of zeros and ones, from (k, 2) rows. A pair may come once or twice."""
    from scipy import sparse

    one, other = pairs[pairs[:, 0] != pairs[:, 1]].T
    links = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return ((links + links.T) > 0).astype(float)
