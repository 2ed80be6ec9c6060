"""What every resampled MSE is told: how many replicates, the seed, and whom to tell of progress."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from sae_core.arrays import Floats, Indices, chunks
from sae_core.errors import InputError

Progress = Callable[[float], object]

DEFAULT_SEED = 1
DEFAULT_REPLICATES = 1000


@dataclass(frozen=True, eq=False)
class Resampling:
    """`order` gives each area its place in the stream of draws, so that row order changes nothing."""

    replicates: int = DEFAULT_REPLICATES
    seed: int = DEFAULT_SEED
    progress: Progress | None = None
    order: Indices | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.replicates, Integral) or self.replicates < 2:
            raise InputError(f"The number of replicates must be a whole number from 2 up, not {self.replicates}.")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"The seed must be a whole number from 0 up, not {self.seed}.")

    def parts(self, count: int, numbers_each: int) -> Iterator[slice]:
        """Chunks of bounded memory, reporting the share done after each."""
        for part in chunks(count, numbers_each):
            yield part
            if self.progress:
                self.progress(part.stop / count)

    def normal_draws(self, kinds: int, areas: int, numbers_each: int) -> Iterator[Floats]:
        """Chunks (replicates, kinds, areas) of one stream, which is the same whatever the chunk size."""
        generator = np.random.default_rng(self.seed)
        for part in self.parts(self.replicates, numbers_each):
            draws = generator.standard_normal((part.stop - part.start, kinds, areas))
            yield draws if self.order is None else draws.take(self.order, axis=2)
