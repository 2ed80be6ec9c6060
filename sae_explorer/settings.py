"""Every choice that changes the numbers."""

from dataclasses import dataclass, replace

from sae_core.area.method_table import METHODS
from sae_core.methods import MethodTable, MseMethod
from sae_core.resampling import DEFAULT_REPLICATES, DEFAULT_SEED


@dataclass(frozen=True)
class Settings:
    estimator: str = "reml"
    mse: str = "analytic"
    level: float = 0.95
    interval: str = "normal"
    seed: int = DEFAULT_SEED
    replicates: int = DEFAULT_REPLICATES

    @property
    def methods(self) -> MethodTable:
        return METHODS

    @property
    def estimator_label(self) -> str:
        return self.methods.estimator(self.estimator).label

    @property
    def mse_label(self) -> str:
        return self.methods.mse_label(self.mse, self.estimator)

    @property
    def resampled(self) -> list[MseMethod]:
        """Those of the MSE method and the interval that fit the model again and again."""
        chosen = self.methods.mse_method(self.mse, self.estimator), self.methods.interval(self.interval, self.estimator)
        return [method for method in chosen if method.refits]

    @property
    def level_label(self) -> str:
        return f"{100 * self.level:g}%"

    def with_estimator(self, estimator: str) -> "Settings":
        """Keep the MSE method and the interval if they go with the new estimator, else go back to the usual."""
        interval = self.interval if self.interval in self.methods.interval_choices(estimator) else "normal"
        mse = self.mse if self.mse in self.methods.mse_choices(estimator) else "analytic"
        return replace(self, estimator=estimator, mse=mse, interval=interval)
