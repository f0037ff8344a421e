import pytest


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than a small study does, so only the tests of the pages draw."""
    monkeypatch.setattr("flexshop.study.pages.figures_of", lambda results, name: ())
