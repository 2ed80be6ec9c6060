"""Small area estimation: data frames in, frozen results out.

The names in `__all__` are the public interface. The submodules are internal.
"""

from sae_core.area.fay_herriot import fay_herriot
from sae_core.area.smoothing import smooth_variances
from sae_core.area.transforms import Transform
from sae_core.benchmarking.benchmarked import benchmark
from sae_core.errors import InputError
from sae_core.fit import Fit

__all__ = ["Fit", "InputError", "Transform", "benchmark", "fay_herriot", "smooth_variances"]
