import pytest

from redistrict._solvers.zones import method


@pytest.fixture
def first_bound_only(monkeypatch):
    """Skip tightening the bound, which takes most of a short solve's time and changes no map."""
    monkeypatch.setattr(method, "tightened", lambda task, relaxation, stop: relaxation)
