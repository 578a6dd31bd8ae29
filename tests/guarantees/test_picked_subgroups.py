"""Subgroups opens on a column that it picked, so its claim of a real gap must allow for the picking."""

import numpy as np
import pandas as pd
import pytest
from monte_carlo import STANDARD_ERRORS

import cpl
from cpl.analysis.exploring.glance import glance
from cpl.analysis.exploring.subgroups import subgroups


def result_of(seed, slope, fitting, columns=12, rows=2000, **roles):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(rows, columns))).add_prefix("x").assign(t=rng.integers(0, 2, rows))
    frame["y"] = (rng.random(rows) < 0.4 + frame["t"] * (0.1 + slope * frame["x0"])) * 1
    study = cpl.make_study(frame, "t", "y", propensity=0.5, **roles)
    return cpl.analyse(study, model="logistic", fitting=fitting, seed=seed, findings=[]).result(0.15)


def is_claimed(result, column=None):
    return "more than noise" in subgroups(result, column or next(iter(glance(result).columns))).noise


def test_trying_every_column_finds_only_the_real_one():
    """Tested one at a time at 5%, one of 59 columns of noise would pass in most studies."""
    result = result_of(0, 0.3, "split", columns=60, rows=4000, features=["x0", "x1"])
    assert [number for number in range(60) if is_claimed(result, f"x{number}")] == [0]
    assert [subgroups(result, name).tries for name in ("x0", "x1", "x2")] == [1, 4, 116]


@pytest.mark.thorough
@pytest.mark.parametrize("fitting", ["split", "cross"])
def test_the_leading_column(fitting):
    false = [is_claimed(result_of(seed, 0, fitting)) for seed in range(100)]
    assert np.mean(false) <= 0.05 + STANDARD_ERRORS * np.sqrt(0.05 * 0.95 / len(false))
    assert np.mean([is_claimed(result_of(seed, 0.25, fitting)) for seed in range(20)]) >= 0.7
