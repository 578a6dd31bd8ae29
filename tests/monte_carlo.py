"""How simulated studies are judged against a promise, and how many are run."""

import numpy as np
import pytest

is_thorough = False  # conftest.py sets it, before any test is collected
STANDARD_ERRORS = 3  # by which a mean may pass α before the promise counts as broken


def sweep(repeats, thorough=None):
    """The number of studies: `repeats`, or under --thorough `thorough`, which is by default six times as many."""
    return (thorough or 6 * repeats) if is_thorough else repeats


def over_when_thorough(reason):
    """Marks a case whose harm is known to lie above α, by less than the default number of studies can show."""
    return pytest.mark.xfail(is_thorough, reason=f"{reason}; see docs/method.md", raises=AssertionError, strict=True)


def standard_error(values):
    return np.std(values, ddof=1) / np.sqrt(len(values))


def assert_kept_and_used(harm, alpha=0.1, used=0.85):
    """Mean harm is at most α, within Monte Carlo error, and at least the share `used` of α.

    Under --thorough there must also be enough studies that a true mean of 1.1 α would fail 19 times in 20.
    """
    error = standard_error(harm)
    assert used * alpha <= np.mean(harm) <= alpha + STANDARD_ERRORS * error
    if is_thorough:
        needed = len(harm) * ((STANDARD_ERRORS + 1.645) * error / (0.1 * alpha)) ** 2
        assert len(harm) >= needed, f"It takes about {needed:.0f} studies to catch harm 10% over α."


def assert_broken(harm, alpha=0.1):
    assert np.mean(harm) > alpha + STANDARD_ERRORS * standard_error(harm)
