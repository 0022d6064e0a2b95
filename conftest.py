"""Settings for the tests, and for the examples in the docs and docstrings."""

import pytest
from hypothesis import settings

from symmargins._runtime import jit

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def compiled_kernels(monkeypatch):
    """Every test runs the compiled kernels, whatever ran before it."""
    monkeypatch.setattr(jit, "_patience_left", 0)


@pytest.fixture
def interpreted_kernels(monkeypatch, compiled_kernels):
    monkeypatch.setattr(jit, "_patience_left", float("inf"))


@pytest.fixture(autouse=True)
def scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
