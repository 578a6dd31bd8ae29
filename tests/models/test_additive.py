import numpy as np

from cpl.models import additive


def test_the_fit_is_the_same_in_blocks_of_rows(monkeypatch):
    rng = np.random.default_rng(0)
    features, arm = rng.normal(size=(500, 3)), rng.integers(0, 3, 500)
    outcome = rng.logistic(size=500) < arm * features[:, 0] + features[:, 1] ** 2
    everyone = np.ones(500, dtype=bool)
    whole = additive.SmoothLearner(features, arm, outcome, arms=3).fit(everyone)
    monkeypatch.setattr(additive, "BLOCK_ROWS", 64)
    monkeypatch.setattr(additive, "MOST_CELLS_WHOLE", 100)
    in_blocks = additive.SmoothLearner(features, arm, outcome, arms=3).fit(everyone)
    assert np.allclose(in_blocks, whole, rtol=0, atol=1e-12)
