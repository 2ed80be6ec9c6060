"""What the server does once, before its first visitor, and the net under every script run."""

import asyncio
import gc
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

import streamlit as st

from sae_explorer.serving import memory
from sae_explorer.serving.turns import TRAFFIC
from sae_explorer.threads import use_one_thread
from sae_explorer.ui.freeing import SWEEPER


def _warm_up() -> None:
    """While the first browser loads Streamlit's own scripts."""
    from sae_explorer.analysis.model_choice import usual_settings
    from sae_explorer.figures import maps, shrinkage
    from sae_explorer.inputs.example_catalogue import OPENING
    from sae_explorer.inputs.examples import load_example
    from sae_explorer.serving.example_cache import shared_analysis

    example = load_example(OPENING)
    result = shared_analysis(example, usual_settings(example))
    maps.estimates_map(result, truth=True)
    shrinkage.moves(result)
    gc.freeze()  # What is loaded by now stays, so the collector need not look at it again.


_warming = threading.Thread(target=_warm_up, daemon=True)


@contextmanager
def visit() -> Iterator[None]:
    if _warming.is_alive():
        _warming.join()  # Two threads that import one package can each find it half loaded.
    with TRAFFIC.run():
        yield


def _skip_older_routing() -> None:
    """A folder called pages/ makes Streamlit try its older routing first.

    That would greet the first visitor who follows a link to any page with "Page not found".
    """
    # The switch is private to Streamlit, and the dashboard must start without it.
    with suppress(ImportError):
        from streamlit.runtime.pages_manager import PagesManager

        PagesManager.uses_pages_directory = False


def _limit_memory() -> None:
    memory.use_one_heap()
    from sae_explorer.inputs.isolation import missing_cap
    from sae_explorer.serving.budget import BUDGET, chosen_limit

    BUDGET.limit, complaint = chosen_limit()
    for notice in filter(None, [complaint, missing_cap()]):
        print(notice, file=sys.stderr, flush=True)


def _own_address() -> str:
    path = st.get_option("server.baseUrlPath").strip("/")
    return f"http://127.0.0.1:{st.get_option('server.port')}/{path}"


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    _skip_older_routing()
    _limit_memory()
    if not st.get_option("server.headless"):
        threading.Timer(0.5, webbrowser.open, [_own_address()]).start()
    use_one_thread()
    _warming.start()
    sweeping = asyncio.create_task(SWEEPER.keep_sweeping())
    try:
        yield
    finally:
        sweeping.cancel()


def explain_failure(_: Exception) -> bool:
    """For an error in a widget's callback, which the page's own net cannot catch. Streamlit has logged it."""
    st.error("That step failed. Your data and choices are kept.")
    st.button("Go back to the page")
    return True
