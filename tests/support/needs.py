"""Tests that need something outside the repository skip without it, except in CI."""

import os
from pathlib import Path

import pytest


def need(present, remedy):
    """Skip the test with `remedy`, or fail it where CFOLAB_REQUIRE_ALL is set."""
    if not present:
        (pytest.fail if os.environ.get("CFOLAB_REQUIRE_ALL") else pytest.skip)(remedy)


def recordings(folder):
    """A folder of published recordings."""
    root = os.environ.get("CFOLAB_RECORDINGS", "")
    path = Path(root, folder)
    need(root and path.is_dir(), f"set CFOLAB_RECORDINGS to a folder with {folder}/ in it")
    return path
