"""One visitor's data set, settings and picked area. Uploads and what comes of them stay in the session."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from sae_core import InputError
from sae_explorer.analysis import Result, Settings, analyse, refuse_heavy
from sae_explorer.dataset import Dataset
from sae_explorer.inputs.examples import EXAMPLES, load_example
from sae_explorer.inputs.shapes import Shapes
from sae_explorer.ui.progress import progress_bar

_T = TypeVar("_T")
_REMEMBERED = 8


@dataclass
class _Visit:
    dataset: Dataset
    result: Result
    wanted: Settings  # differs from the result's settings until the next `catch_up`
    upload: Dataset | None = None
    selected: str | None = None
    messages: list[str] = field(default_factory=list)
    memory: OrderedDict[Hashable, Any] = field(default_factory=OrderedDict)


def _visit() -> _Visit:
    if "visit" not in st.session_state:
        name = st.query_params.get("example", "")
        opening = load_example(name if name in EXAMPLES else next(iter(EXAMPLES)))
        st.session_state["visit"] = _Visit(opening, analyse(opening.table, Settings()), Settings())
    return st.session_state["visit"]


def dataset() -> Dataset:
    return _visit().dataset


def uploaded() -> Dataset | None:
    return _visit().upload


def result() -> Result:
    return _visit().result


def settings() -> Settings:
    return _visit().wanted


def change_settings(wanted: Settings) -> None:
    """For a widget's callback. The work is left to `catch_up`, where it can show progress."""
    _visit().wanted = wanted


def catch_up() -> list[str]:
    """Bring the result in line with the settings, or go back to the old ones. Gives what to tell the visitor."""
    visit = _visit()
    if visit.wanted != visit.result.settings:
        try:
            visit.result = analysis_with(visit.wanted)
        except InputError as error:
            visit.wanted = visit.result.settings
            visit.messages.append(f"{error} The previous analysis stays.")
    messages, visit.messages = visit.messages, []
    return messages


def analysis_with(other: Settings) -> Result:
    """The current data under other settings."""
    return remember(other, lambda: _analyse(dataset(), other))


def _analyse(data: Dataset, chosen: Settings) -> Result:
    refuse_heavy(data.table, chosen)
    with progress_bar(f"{chosen.mse_label} MSE") as progress:
        return analyse(data.table, chosen, progress)


def remember(key: Hashable, compute: Callable[[], _T]) -> _T:
    """Keep the last few things worked out from the current table."""
    memory = _visit().memory
    if key not in memory:
        memory[key] = compute()
        if len(memory) > _REMEMBERED:
            memory.popitem(last=False)
    memory.move_to_end(key)
    return memory[key]


def use_dataset(new: Dataset) -> None:
    """Switch to other data. If they cannot be analysed this raises InputError and changes nothing."""
    visit = _visit()
    if new.table is not visit.dataset.table:
        try:
            visit.result = _analyse(new, visit.wanted)
        except InputError as error:
            usual = Settings(level=visit.wanted.level)
            visit.result = _analyse(new, usual)
            visit.messages.append(f"{error} These data are shown with REML and the analytic MSE instead.")
        visit.wanted = visit.result.settings
        visit.memory.clear()
        if visit.result.row_of(visit.selected) is None or new.title != visit.dataset.title:
            visit.selected = None
    visit.dataset = new
    if new.example is None:
        visit.upload = new


def use_example(name: str) -> None:
    use_dataset(load_example(name))


def use_shapes(shapes: Shapes | None) -> None:
    use_dataset(replace(dataset(), shapes=shapes))


def selected_area() -> str | None:
    return _visit().selected


def selected_row() -> int | None:
    return result().row_of(selected_area())


def select_area(area: str | None) -> None:
    _visit().selected = area if result().row_of(area) is not None else None
