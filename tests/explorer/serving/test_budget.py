import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from sae_explorer.analysis.settings import Settings
from sae_explorer.inputs import isolation
from sae_explorer.inputs.example_catalogue import EXAMPLES
from sae_explorer.inputs.examples import load_example
from sae_explorer.inputs.isolation import _run_apart
from sae_explorer.serving import budget, heavy_work, memory
from sae_explorer.serving.budget import BUDGET, Budget, ServerBusy
from sae_explorer.serving.example_cache import shared_analysis
from sae_explorer.serving.memory import MB


@pytest.fixture
def holding_100(monkeypatch):
    monkeypatch.setattr(memory, "in_use", lambda: 100)
    monkeypatch.setattr(memory, "give_back", lambda: None)


def enter(room):
    with room:
        return True


def test_work_under_way_counts_until_it_ends_even_by_failing(holding_100):
    server = Budget(200)
    with ThreadPoolExecutor(1) as other:
        with pytest.raises(ZeroDivisionError), server.room(60, "read"):
            assert other.submit(enter, server.room(40, "fit")).result()
            with pytest.raises(ServerBusy, match="too little memory free to fit"):
                other.submit(enter, server.room(41, "fit")).result()
            raise ZeroDivisionError
        assert other.submit(enter, server.room(100, "fit")).result()


def test_work_within_work_shares_its_room(holding_100):
    server = Budget(200)
    with server.room(60, "read"):
        assert enter(server.room(100, "fit"))
        with pytest.raises(ServerBusy):
            enter(server.room(101, "fit"))


def test_garbage_is_collected_before_work_is_refused(holding_100, monkeypatch):
    monkeypatch.setattr(memory, "give_back", lambda: monkeypatch.setattr(memory, "in_use", lambda: 10))
    assert enter(Budget(100).room(90, "read"))


@pytest.mark.parametrize(
    ("given", "megabytes", "complains"), [("", 300, False), ("900", 900, False), ("4 GB", 300, True), ("0", 300, True)]
)
def test_the_budget_is_the_operators_or_a_share_of_the_container(monkeypatch, tmp_path, given, megabytes, complains):
    (tmp_path / "unlimited").write_text("max\n")
    (tmp_path / "limited").write_text(f"{400 * MB}\n")
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", [tmp_path / name for name in ("absent", "unlimited", "limited")])
    monkeypatch.setenv("SAE_MEMORY_MB", given)
    limit, complaint = budget.chosen_limit()
    assert limit == megabytes * MB
    assert bool(complaint) == complains


def test_a_full_server_refuses_only_large_fits(holding_100, monkeypatch):
    own = replace(load_example("milk"), example=None)
    monkeypatch.setattr(BUDGET, "limit", 1)
    assert shared_analysis(own, Settings()).dataset is own
    monkeypatch.setattr(heavy_work, "LARGE", 1)
    with pytest.raises(ServerBusy):
        shared_analysis(own, Settings())


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_downloads_in_one_click(name):
    assert heavy_work.export_need(load_example(name), whole_data=True, with_shapes=True) <= heavy_work.LARGE


def test_a_small_file_passes_two_large_ones_and_a_third_does_not(monkeypatch):
    monkeypatch.setattr(heavy_work, "_LONGEST_WAIT", 0)
    large = heavy_work.LARGE + 1
    with heavy_work.room_for_file(large, "open a"), heavy_work.room_for_file(large, "make b"):
        assert enter(heavy_work.room_for_file(1, "open c"))
        with pytest.raises(ServerBusy, match="other large files to open d"):
            enter(heavy_work.room_for_file(large, "open d"))
    assert enter(heavy_work.room_for_file(large, "open d"))


def test_a_small_file_is_read_while_two_large_ones_are(monkeypatch):
    both_started = threading.Barrier(3, timeout=60)
    may_end = threading.Event()

    def reader(command, input, **_):
        if input != b"small":
            both_started.wait()
            may_end.wait()
        return subprocess.CompletedProcess(command, 0, b"read")

    monkeypatch.setattr(isolation.subprocess, "run", reader)
    with ThreadPoolExecutor(3) as visitors:
        try:
            for _ in range(2):
                visitors.submit(_run_apart, "", bytes(2 * MB))
            both_started.wait()
            assert visitors.submit(_run_apart, "", b"small").result(60) == b"read"
        finally:
            may_end.set()


def test_the_operator_is_told_where_the_readers_cap_does_not_hold():
    assert isolation.missing_cap("linux") is None
    assert "not held to 6 GB" in isolation.missing_cap("darwin")
    assert "not held to 6 GB" in isolation.missing_cap("win32")
