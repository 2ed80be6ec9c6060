import pytest

from sae_explorer.inputs import isolation


@pytest.fixture(autouse=True)
def readers_in_this_process(request, monkeypatch):
    """Starting a process for each file is slow. test_limits.py and the browser tests use the real thing."""
    if request.path.name != "test_limits.py":
        monkeypatch.setattr(isolation, "_run_apart", isolation.answer)
