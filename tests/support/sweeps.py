"""Sweeps over many seeds: a few run in `make test`, and all of them in `make test-full`."""

import os

FULL = os.environ.get("REDISTRICT_FULL_TESTS") == "1"


def seeds(few, many):
    """The seeds of a sweep, which are the first `few` unless the full suite is running."""
    return range(many if FULL else few)
