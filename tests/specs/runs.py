"""A published plan takes seconds to run, so the tests that only read its results share one run."""

from functools import cache

from tests.support import compute

run_once = cache(compute)
