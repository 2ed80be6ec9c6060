"""Small area estimation: data frames in, frozen results out.

The names in `__all__` are the public interface. The submodules are internal.
"""

from sae_core.area.fay_herriot import fay_herriot
from sae_core.area.forest import forest
from sae_core.area.smoothing import smooth_variances
from sae_core.area.transforms import Transform
from sae_core.benchmarking.benchmarked import benchmark
from sae_core.errors import InputError
from sae_core.fit import Fit
from sae_core.spatial.model import spatial_fay_herriot
from sae_core.temporal.changes import change
from sae_core.temporal.model import rao_yu
from sae_core.unit.direct import direct_estimates
from sae_core.unit.model import unit_level

__all__ = [
    "Fit",
    "InputError",
    "Transform",
    "benchmark",
    "change",
    "direct_estimates",
    "fay_herriot",
    "forest",
    "rao_yu",
    "smooth_variances",
    "spatial_fay_herriot",
    "unit_level",
]
