"""Whether a data set suits a model of rates or events, and the arguments that hand it over."""

from sae_core import InputError
from sae_core.fitting.record import Model
from sae_explorer.analysis.settings import Settings
from sae_explorer.inputs.column_names import mentions
from sae_explorer.inputs.columns.questions import is_percent
from sae_explorer.inputs.dataset import Dataset

_TOP_BY_UNIT = {"": 1.0, "%": 100.0, "percent": 100.0, "per cent": 100.0}
_CHANGE = "change|growth|increase|difference|variacion|variation|variacao|veranderung|perubahan|pertumbuhan"


def largest_possible(dataset: Dataset) -> float | None:
    """What a rate is out of, or None if these do not look like rates."""
    stated = dataset.roles.uncertainty
    direct = dataset.table.areas["direct"]
    if stated.is_count:
        return stated.per if stated.kind == "out-of" else None
    top = _TOP_BY_UNIT.get(dataset.table.unit.strip().lower())
    # A “percentage” that stays under 1 is a fraction.
    if top == 1 and direct.max() > 1 and _is_named_as_a_percentage(dataset):
        top = 100.0
    return top if top and direct.min() >= 0 and direct.max() <= top else None


def _is_named_as_a_percentage(dataset: Dataset) -> bool:
    """As in “Unemployment (%)”, which then has no unit beside it. A percentage change is no share of anything."""
    column = dataset.roles.direct
    return is_percent(dataset.survey, column) and not mentions(column, _CHANGE)


def has_outcome_for(dataset: Dataset, model: Model) -> bool:
    if model.outcome == "events":
        return dataset.roles.uncertainty.is_count
    return model.outcome == "estimates" or largest_possible(dataset) is not None


def outcome_unit(dataset: Dataset, settings: Settings) -> dict[str, float]:
    """The argument that says what the rates are out of."""
    model = settings.model_record
    stated = dataset.roles.uncertainty
    if model.outcome == "events":
        if not stated.is_count:
            raise InputError(
                f"“{model.label}” needs a count and its exposure. Choose them on the Data page "
                "(on the command line, with --direct and --out-of)."
            )
        return {"per": stated.per}
    maximum = stated.per if stated.is_count else settings.maximum or largest_possible(dataset)
    if maximum is None:
        raise InputError(
            f"“{model.label}” is for rates, and it is unclear what these are out of. Give the unit % on the Data "
            "page (on the command line, the largest possible value with --maximum)."
        )
    return {"maximum": maximum}
