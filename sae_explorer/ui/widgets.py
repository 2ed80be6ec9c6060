"""Widgets that several pages share."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sae_core import InputError
from sae_explorer.formatting import decimals_for
from sae_explorer.result import Result
from sae_explorer.ui import link, state

if TYPE_CHECKING:
    from sae_explorer.outputs.files import File

Say = Callable[[str], object]

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit makes links, icons and arrows of these after Markdown has dropped the backslashes.
_READ_AFTER_MARKDOWN = re.compile(r"(:(?=[\w/+-])|(?<=www)(?=\.)|@|[-<>](?=[-=>]))", re.IGNORECASE)
_WORD_JOINER = "\u2060"

_FIGURE_BUTTONS = [["toImage"], ["zoom2d", "pan2d", "resetScale2d"]]


def plain(text: object) -> str:
    """Text for anything that renders Markdown, so that it shows as written."""
    one_line = " ".join(str(text).split())
    return _PUNCTUATION.sub(r"\\\1", _READ_AFTER_MARKDOWN.sub(rf"\1{_WORD_JOINER}", one_line))


def page_start(title: str, lead: str = "", about_the_data: bool = True) -> Say:
    """The page's title, and under it the sentence (in Markdown) that answers its question.

    A page that knows its sentence only later gives it, as plain text, to the function returned.
    """
    simulated = about_the_data and state.dataset().simulated and "simulated" not in title
    st.title(title + " :orange-badge[Simulated data]" * simulated, anchor=False)
    place = st.container(key="lead").empty() if not lead else st.container(key="lead")
    if lead:
        place.markdown(lead)
    return lambda finding: place.markdown(plain(finding))


def keep_showing(key: str, value: object, label: str = "") -> None:
    """Make the widget drawn next under `key` show a value that is kept elsewhere.

    A browser knows a menu's choice by its label, so give that if it can change while the value stays.
    """
    session = st.session_state
    if key not in session or session[key] != value or session.get(f"{key} label", "") != label:
        session[key], session[f"{key} label"] = value, label


def take_files(
    label: str,
    key: str,
    suffixes: Sequence[str],
    use: Callable[[dict[str, bytes]], None],
    help: str | None,
    several: bool = True,
) -> None:
    """An upload box that hands over the files' contents by name, then empties, so it never names a stale file."""
    box = f"{key}_{st.session_state.setdefault(f'{key}_count', 0)}"

    def take() -> None:
        if given := st.session_state[box]:
            st.session_state[f"{key}_count"] += 1
            use({file.name: file.getvalue() for file in (given if several else [given])})

    st.file_uploader(label, type=list(suffixes), accept_multiple_files=several, key=box, on_change=take, help=help)


def take_file(
    label: str, key: str, suffixes: Sequence[str], use: Callable[[bytes, str], None], help: str | None = None
) -> None:
    """The same for one file, as its content and its name."""

    def take(files: dict[str, bytes]) -> None:
        name, content = files.popitem()
        use(content, name)

    take_files(label, key, suffixes, take, help, several=False)


def setting(name: str) -> dict[str, Any]:
    """The `key` and `on_change` arguments of a widget that shows and changes one field of the Settings."""
    key, settings = "resampling_seed" if name == "seed" else name, state.settings()  # The classroom has its own seed.

    def change() -> None:
        value, now = st.session_state[key], state.settings()
        paired = {"estimator": now.with_estimator, "model": now.with_model}.get(name)
        state.change_settings(paired(value) if paired else replace(now, **{name: value}))

    keep_showing(key, getattr(settings, name), settings.mse_label if name == "mse" else "")
    return {"key": key, "on_change": change}


def download(file: "File", result: Result, primary: bool = False) -> None:
    """A button that makes its file only when it is pressed, or says why it cannot."""
    try:
        file.refuse(result)
        refusal = None
    except InputError as error:
        refusal = plain(error)
    st.download_button(
        file.label,
        partial(file.make, result),
        file.name,
        file.mime,
        on_click="ignore",
        icon=":material/download:",
        type="primary" if primary else "secondary",
        disabled=refusal is not None,
        help=refusal,
    )


def view_choice(key: str, views: Mapping[str, str]) -> str:
    """Buttons that pick one of a page's views, by name."""
    chosen = st.segmented_control(
        "View",
        list(views),
        format_func=views.__getitem__,
        default=link.choice(key, views),
        required=True,
        key=key,
        label_visibility="collapsed",
        wrap=True,
        persist_state="session",
    )
    return link.keep(key, str(chosen), next(iter(views)))


def threshold_input(result: Result) -> float:
    """One threshold for every page, starting at the median estimate of each new variable."""
    start = round(float(result.estimates["estimate"].median()), result.decimals - 1)
    as_linked = state.dataset().example == link.opening().get("example")
    linked = link.value("threshold", float, start) if as_linked else start
    threshold = st.number_input(
        f"Threshold ({plain(result.table.unit)})" if result.table.unit else "Threshold",
        value=float(linked if abs(linked) < 1e300 else start),
        step=10.0 ** (1 - result.decimals),
        format=f"%.{min(max(result.decimals, 0), 15)}f",
        key=f"threshold {state.dataset().title} {result.table.axis_title}",
        persist_state="session",
    )
    return link.keep("threshold", threshold, start)


def show_figure(
    figure: go.Figure, key: str, alt: str, table: pd.DataFrame | Callable[[], pd.DataFrame], picks: Result | bool = True
) -> None:
    """A figure with its content as a table. With `picks`, a point whose `customdata` is a row picks that area.

    The rows are those of the current result, unless `picks` is another.
    """

    def pick() -> None:
        areas = (picks if isinstance(picks, Result) else state.result()).estimates["area"]
        for point in st.session_state[key]["selection"]["points"]:
            row = point.get("customdata")
            if isinstance(row, int | float) and 0 <= row < len(areas):
                state.select_area(areas.iloc[int(row)])

    st.plotly_chart(
        figure,
        key=key,
        on_select=pick if picks else "ignore",
        selection_mode="points",
        alt=alt,
        config={
            "displayModeBar": True,
            "displaylogo": False,
            "modeBarButtons": _FIGURE_BUTTONS,
            "toImageButtonOptions": {"filename": key.replace("_", "-"), "scale": 2},
        },
    )
    figure_table(table, key)


def figure_table(frame: pd.DataFrame | Callable[[], pd.DataFrame], key: str) -> None:
    """A table that is built and sent only once its section is opened."""
    expander = st.expander("Show as a table", key=f"{key}_as_table", on_change="rerun", type="compact")
    if expander.open:
        with expander:
            show_table(frame() if callable(frame) else frame, f"{key}_table")


def show_table(frame: pd.DataFrame, key: str) -> None:
    """If the frame has an `area` column, picking a row picks that area, and the picked area is ticked."""
    options: dict[str, Any] = {
        "hide_index": True,
        "placeholder": "–",
        "column_config": _number_formats(frame),
    }
    if "area" not in frame:
        st.dataframe(frame, key=key, **options)
        return

    def pick() -> None:
        rows = st.session_state[key]["selection"]["rows"]
        state.select_area(frame["area"].iloc[rows[0]] if rows else None)

    picked = (frame["area"] == state.selected_area()).to_numpy().nonzero()[0][:1].tolist()
    st.session_state[key] = {"selection": {"rows": picked}}
    options["column_config"]["area"] = st.column_config.TextColumn("Area", pinned=True)
    st.dataframe(frame, key=key, on_select=pick, selection_mode="single-row", **options)


def _number_formats(frame: pd.DataFrame) -> dict[str, Any]:
    """Three or four digits for a typical value of each column. Downloads keep every digit."""
    typical = frame.select_dtypes("float").abs()
    return {
        name: st.column_config.NumberColumn(format=f"%,.{min(max(decimals_for(typical[name]) + 1, 0), 15)}f")
        for name in typical
    }
