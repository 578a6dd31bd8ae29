"""The promise in matched pairs and small blocks that lost outcomes, and with timestamps as strata."""

import numpy as np
import pandas as pd
import pytest
from monte_carlo import assert_kept_and_used, sweep

import cpl

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::cpl.StudyWarning")]
ROWS = 2400
NEW_PEOPLE = pd.DataFrame({"x": np.linspace(0, 1, 2000), "block": -1, "at": pd.Timestamp("2030-01-01")})


def chance_of_harm(x):
    return 0.1 + 0.3 * x


def true_harm(frame, rng, loss=(0, 0), **roles):
    """The harm bound is the true harm. The treated arm shows it for low x, and the control for high x."""
    is_harmed = rng.random(ROWS) < chance_of_harm(frame["x"])
    is_lost = rng.random(ROWS) < np.take(loss, frame["t"])
    is_unaffected, is_low = rng.random(ROWS) < 0.25, frame["x"] < 0.5
    good = np.where(frame["t"], ~is_harmed & (is_low | ~is_unaffected), is_harmed | (is_low & is_unaffected))
    study = cpl.make_study(frame.assign(y=np.where(is_lost, np.nan, good)), "t", "y", features=["x"], **roles)
    policy = cpl.analyse(study, model="logistic", findings=[]).policy
    return np.mean(policy.decide(NEW_PEOPLE, 0.1) * chance_of_harm(NEW_PEOPLE["x"]))


@pytest.mark.parametrize(
    ("block", "loss", "missing_outcome", "used"),
    [
        ([0, 1], (0.1, 0.1), "set_aside", 0.85),
        ([0, 1], (0.03, 0.03), "worst_case", 0.75),
        ([0, 1], (0, 0.4), "set_aside", 0.85),
        ([0, 1, 1], (0.2, 0.2), "set_aside", 0.85),
    ],
)
def test_blocks_with_dropouts(block, loss, missing_outcome, used):
    rng, harm = np.random.default_rng(0), []
    for _ in range(sweep(30)):
        frame = pd.DataFrame({"x": np.sort(rng.random(ROWS)), "block": np.arange(ROWS) // len(block)})
        frame["t"] = rng.permuted(np.tile(block, (ROWS // len(block), 1)), axis=1).ravel()
        harm.append(true_harm(frame, rng, loss, strata="block", missing_outcome=missing_outcome))
    assert_kept_and_used(harm, used=used)


def test_a_share_treated_that_rose_over_time():
    rng, harm = np.random.default_rng(0), []
    for _ in range(sweep(30)):
        x = rng.random(ROWS)
        frame = pd.DataFrame({"x": x, "at": pd.Timestamp("2024-01-01") + pd.to_timedelta(56 * x, "D")})
        frame["t"] = 1 * (rng.random(ROWS) < np.where(x < 0.5, 0.3, 0.7))
        harm.append(true_harm(frame, rng, strata="at"))
    assert_kept_and_used(harm, used=0.8)
