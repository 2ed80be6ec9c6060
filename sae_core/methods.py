"""The records that describe a method. Menus, flags, pages and reports all read these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from sae_core.errors import InputError, some_of


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    label: str
    when: str  # a plain sentence on when to use it
    formula: str  # LaTeX
    limits: str
    citation: str
    function: Callable[..., Any]


@dataclass(frozen=True, kw_only=True)
class Estimator(Method):
    """A way to estimate the model variance. Its function fits a batch of data sets."""

    analytic_name: str  # whose name its analytic MSE carries
    analytic_citation: str
    spare_areas: int = 2  # it needs this many areas more than coefficients
    always_positive: bool = False


@dataclass(frozen=True, kw_only=True)
class MseMethod(Method):
    """A way to estimate the error. With `refits`, its function also takes a solver and a Resampling."""

    refits: str = ""  # "areas" or "replicates": it fits the model again once for each
    only_for: tuple[str, ...] | None = None
    why_only: str = ""


_M = TypeVar("_M", bound=Method)


@dataclass(frozen=True)
class MethodTable:
    """One model's estimators and MSE methods, by name."""

    estimators: Mapping[str, Estimator]
    mse_methods: Mapping[str, MseMethod]

    def estimator(self, name: str) -> Estimator:
        return _look_up(self.estimators, name, "estimator")

    def mse_method(self, name: str, estimator: str) -> MseMethod:
        method = _look_up(self.mse_methods, name, "MSE method")
        if name not in self.mse_choices(estimator):
            raise InputError(
                f"The MSE method '{name}' does not go with the estimator '{estimator}': {method.why_only} "
                f"Choose from {some_of(self.mse_choices(estimator), 20)}."
            )
        return method

    def mse_choices(self, estimator: str) -> tuple[str, ...]:
        return tuple(name for name, method in self.mse_methods.items() if estimator in (method.only_for or [estimator]))

    def mse_label(self, name: str, estimator: str) -> str:
        """The label, with the name that the analytic correction carries under this estimator."""
        label = self.mse_methods[name].label
        return f"{label} ({self.estimators[estimator].analytic_name})" if name == "analytic" else label


def by_name(*methods: _M) -> Mapping[str, _M]:
    return {method.name: method for method in methods}


def _look_up(methods: Mapping[str, _M], name: str, kind: str) -> _M:
    if name not in methods:
        raise InputError(f"There is no {kind} '{name}' for this model. Choose from {some_of(methods, 20)}.")
    return methods[name]
