import numpy as np
import pytest

from cpl import core
from cpl.core.ranks import place_among, score_at


def coarse_scores(rng, size):
    return rng.integers(0, rng.choice([2, 6, 1000]), size).astype(float)


@pytest.mark.parametrize("seed", range(30))
def test_carried_scores_compare_as_the_ranks_do(seed):
    rng = np.random.default_rng(seed)
    of_fold, of_final = np.sort(coarse_scores(rng, 40)), np.sort(coarse_scores(rng, 40))
    rows, new = rng.choice([*of_fold, -1, 0.5, 2000], 25), rng.choice([*of_final, -1, 0.5, 2000], 25)
    row_rank = (of_fold < rows[:, None]).mean(axis=1)
    new_rank = np.maximum((of_final <= new[:, None]).mean(axis=1), 1 / 40)
    carried = score_at(of_final, place_among(of_fold, rows))
    assert np.array_equal(carried[:, None] <= new, row_rank[:, None] < new_rank)


@pytest.mark.parametrize("seed", range(30))
def test_with_tie_breaks_each_rank_is_drawn_within_its_block(seed):
    rng = np.random.default_rng(seed)
    of_fold, of_final = np.sort(coarse_scores(rng, 40)), np.sort(coarse_scores(rng, 40))
    rows, new = rng.choice(of_fold, 25), rng.choice([*of_final, -1, 0.5, 2000], 25)
    row_draws, new_draws = rng.random((2, 25))
    row_rank = (of_fold < rows[:, None]).sum(axis=1) + row_draws * (of_fold == rows[:, None]).sum(axis=1)
    new_rank = (of_final < new[:, None]).sum(axis=1) + new_draws * (of_final == new[:, None]).sum(axis=1)
    carried = score_at(of_final, place_among(of_fold, rows, row_draws), break_ties=True)
    counts = carried[:, None] <= core.with_tie_breaks(new, new_draws)
    assert np.array_equal(counts, row_rank[:, None] < np.maximum(new_rank, 1))
