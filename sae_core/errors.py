"""The error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np


class InputError(ValueError):
    """Data or choices that cannot be used.

    It is a ValueError. Its message is plain text with the cause and the remedy, fit to show to a user.

    Examples
    --------
    >>> import sae_core
    >>> try:
    ...     sae_core.Transform("root")
    ... except InputError as error:
    ...     print(error)
    There is no transformation 'root'. Choose from log, logit and arcsine.
    """


class NotApplicable(InputError):
    """A check or feature that has no meaning for this model or these data. The message says why."""


class Caution(str):
    """A notice that the stated errors may be too small. Nothing is called reliable while one stands."""


class FormulaCaution(Caution):
    """One that a resampled MSE answers."""


def some_of(items: Iterable[object], most: int = 5) -> str:
    """List the first few items for a message.

    >>> some_of(range(8), most=3)
    '0, 1, 2 and 5 more'
    """
    listed = list(items)
    shown = [str(item) for item in listed[:most]]
    comma = "; " if any(", " in item for item in shown) else ", "
    if len(listed) > most:
        return f"{comma.join(shown)} and {len(listed) - most:,} more"
    if len(shown) > 1:
        return f"{comma.join(shown[:-1])} and {shown[-1]}"
    return "".join(shown)


@contextmanager
def explaining_rounding() -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise InputError(
            "The sampling variances differ so enormously that the model cannot be fitted reliably. "
            "Check the smallest and the largest for codes or mixed units, or use fewer covariates."
        ) from error
