import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression

from cpl.models import convert
from cpl.models.learners import fit_outcomes

T, Y = np.random.default_rng(1).integers(0, 2, (2, 1500))


def test_copies_predict_like_their_originals():
    from econml.grf import CausalForest, RegressionForest

    x = np.random.default_rng(0).normal(size=(1500, 3)) + Y[:, None]
    for copy, model in [
        (convert.from_logistic, LogisticRegression()),
        (convert.from_forest, RandomForestClassifier(10)),
        (convert.from_boosting, HistGradientBoostingClassifier(max_iter=10)),
    ]:
        assert copy(model.fit(x, Y)).predict(x) == pytest.approx(model.predict_proba(x)[:, 1], abs=1e-9)
    forest, causal = RegressionForest(12).fit(x, Y), CausalForest(12).fit(x, T * 1.0, Y)
    assert convert.from_forest(forest).predict(x) == pytest.approx(forest.predict(x).ravel(), abs=1e-9)
    assert convert.from_causal_forest(causal).predict(x) == pytest.approx(causal.predict(x).ravel(), abs=1e-8)


def test_auto_learns_curves_and_interactions():
    rng = np.random.default_rng(0)
    x, t = rng.normal(size=(3000, 5)), rng.random(3000) < 0.5
    mu1 = 0.4 + 0.2 * np.cos(2 * x[:, 0]) + 0.35 * ((x[:, 1] > 0) & (x[:, 2] > 0))
    y = rng.random(3000) < np.where(t, mu1, 0.3)
    auto, plain = (np.mean((fit_outcomes(m, x, t * 1, y, 0).predict(x).mu1 - mu1) ** 2) for m in ("auto", "logistic"))
    assert auto < 0.5 * plain
