"""The simulated examples. Each takes the seed 0: none was chosen for its result."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from cpl.core.inputs import Array

EMBEDDING_COLUMNS = [f"embedding_{number}" for number in range(1, 33)]


class Truth(NamedTuple):
    """A simulation's data, with the true chances of a good outcome."""

    treatment: Array  # (n,) each person's arm
    outcome: Array  # (n,)
    mu0: Array  # (n,)
    mu1: Array  # (n,), or (n, treatments) if there are several


class Drawn(NamedTuple):
    table: pd.DataFrame
    truth: Truth | None = None


def persuasion() -> Drawn:
    """People whose strong beliefs rarely fade alone, while weak ones may fade anyway or harden when argued with."""
    rng = np.random.default_rng(0)
    rows = 3333
    belief = np.round(100 - 70 * rng.beta(1.1, 2.3, rows))
    trust = rng.integers(1, 8, rows)
    topic = rng.normal(size=(rows, 4))  # what the belief is about, which only the embedding shows
    firmness = (belief - 77) / 15
    mu0 = expit(-2.95 - 1.35 * firmness)
    mu1 = expit(-1.1 - 0.4 * firmness + 0.22 * (trust - 4) + 0.45 * topic[:, 0])
    treated = rng.random(rows) < 2 / 3
    gave_up = rng.random(rows) < np.where(treated, mu1, mu0)
    table = pd.DataFrame(
        {
            "id": np.arange(1, rows + 1),
            "conversation": np.where(treated, "AI argues back", "small talk"),
            "gave up the belief": _yes_no(gave_up),
            "strength of belief": belief.astype(int),
            "trust in AI": trust,
            "age": rng.integers(18, 80, rows),
            "education": rng.choice(["school", "college", "graduate"], rows, p=[0.4, 0.45, 0.15]),
        }
    )
    embedding = topic @ rng.normal(size=(4, 32)) + 0.5 * rng.normal(size=(rows, 32))
    table[EMBEDDING_COLUMNS] = embedding.round(3)
    return Drawn(table, Truth(treated, gave_up, mu0, mu1))


def offers() -> Drawn:
    """A discount draws bargain hunters, and free delivery those far from a shop. Any mail annoys the long absent."""
    rng = np.random.default_rng(0)
    rows = 12_000
    on_sale, distance, absence = rng.beta(2, 3, rows), rng.gamma(2, 8, rows), rng.integers(0, 24, rows)
    arm = rng.integers(0, 3, rows)
    pull = np.select([arm == 1, arm == 2], [2.6 * on_sale - 0.5, 0.04 * distance - 0.1])
    buys = rng.random(rows) < expit(-1.4 - 0.03 * absence + pull)
    leaves_alone, leaves_if_mailed = np.full(rows, 0.01), expit(-4.2 + 0.13 * absence)
    unsubscribes = rng.random(rows) < np.where(arm > 0, leaves_if_mailed, leaves_alone)
    columns = {
        "offer": np.array(["no e-mail", "discount", "free delivery"])[arm],
        "share bought on sale": on_sale.round(2),
        "km to a shop": distance.round(1),
        "months since an order": absence,
        "stayed subscribed": _yes_no(~unsubscribes),
        "revenue": (buys * rng.gamma(4, 15, rows)).round(2),
    }
    mu1 = np.column_stack([1 - leaves_if_mailed] * 2)
    return Drawn(pd.DataFrame(columns), Truth(arm, ~unsubscribes, 1 - leaves_alone, mu1))


def blood_thinner() -> Drawn:
    """A drug prevents strokes where their risk is high, and causes bleeds in the old and those with weak kidneys."""
    rng = np.random.default_rng(0)
    rows = 15_000
    age, kidneys, pressure = rng.integers(50, 90, rows), rng.normal(75, 18, rows), rng.normal(140, 18, rows)
    irregular = rng.random(rows) < 0.3
    treated = rng.random(rows) < 0.5
    has_stroke = rng.random(rows) < expit(-3.0 + 1.5 * irregular + 0.025 * (pressure - 140) - 0.8 * treated)
    mu0 = np.full(rows, 0.99)
    mu1 = expit(3.3 - 0.06 * (age - 70) + 0.035 * (kidneys - 75))
    has_no_bleed = rng.random(rows) < np.where(treated, mu1, mu0)
    columns = {
        "pill": np.where(treated, "blood thinner", "placebo"),
        "age": age,
        "kidney function": kidneys.round().clip(10),
        "blood pressure": pressure.round(),
        "irregular heartbeat": _yes_no(irregular),
        "bleed": _yes_no(~has_no_bleed),
        "stroke": _yes_no(has_stroke),
    }
    return Drawn(pd.DataFrame(columns), Truth(treated, has_no_bleed, mu0, mu1))


def tutoring() -> Drawn:
    """Keen students have twice the odds of signing up and the others half, and no column says who is keen."""
    rng = np.random.default_rng(0)
    rows = 6000
    grade, hours, is_keen = rng.normal(60, 12, rows), rng.integers(0, 25, rows), rng.random(rows) < 0.5
    odds = np.exp(-0.03 * (grade - 60) - 0.03 * (hours - 12)) * np.where(is_keen, 2, 0.5)
    treated = rng.random(rows) < odds / (1 + odds)
    mu0 = expit(0.3 + 0.03 * (grade - 60))
    mu1 = expit(1.2 + 0.02 * (grade - 60) - 0.1 * (hours - 12) + np.where(is_keen, 1.3, -0.9))
    passes = rng.random(rows) < np.where(treated, mu1, mu0)
    columns = {
        "course": np.where(treated, "evening tutoring", "classes alone"),
        "earlier grade": grade.round(),
        "hours of paid work": hours,
        "passed": _yes_no(passes),
    }
    return Drawn(pd.DataFrame(columns), Truth(treated, passes, mu0, mu1))


def _yes_no(truths: Array) -> Array:
    return np.where(truths, "yes", "no")
