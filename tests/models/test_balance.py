import numpy as np
import pytest

from cpl.models import balance


@pytest.mark.parametrize("shift", [0.1, 1.2])
def test_balancing_meets_its_constraints(shift):
    rng = np.random.default_rng(0)
    selected, reference = rng.normal(size=(400, 2)), rng.normal(shift, size=(900, 2))
    solution = balance.balance(selected, reference, np.ones(900))
    weights = solution.calibration_weights(selected)
    assert solution.doublings == 0
    assert weights.mean() == pytest.approx(1, abs=1e-4)
    assert (weights == 0).any() == (shift > 1)
    assert np.abs(weights @ selected / 400 - reference.mean(axis=0)) == pytest.approx(
        0.1 * reference.std(axis=0) / 30, rel=0.02
    )
    assert (solution.new_weights(selected) > 0).all()


def test_the_interior_solution_is_cvxpys():
    basis = np.column_stack([np.ones(300), np.random.default_rng(0).normal([0.2, 0.0], size=(300, 2))])
    assert balance.solve_interior(basis, 0.05) == pytest.approx(balance.solve_program(basis, 0.05), abs=1e-4)


def test_an_infeasible_collinear_program_is_widened():
    reference = np.linspace(0, 1, 200)[:, None] * [1, 2]
    solution = balance.balance(reference[:50], reference, np.ones(200))
    assert solution.doublings > 0
    assert solution.calibration_weights(reference[:50]).mean() == pytest.approx(1, abs=1e-3)
