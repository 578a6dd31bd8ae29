"""The promise `confident` for rows that come in clusters, which tell less than as many independent rows would.

It uses Korn and Graubard's bound for a proportion: the binomial one, at an effective number of rows.
"""

import numpy as np
import pandas as pd
from scipy.special import betaincinv, ndtri, stdtrit

from cpl.core.inputs import Array


def clustered_bounds(sort_key: Array, possibly_harmed: Array, cluster: Array, confidence: float) -> Array:
    """Upper bounds on the harm rate of treating as far as the first 0, 1, … k of the possibly harmed rows.

    The inputs are (m,), for the thinned rows. The result is (k + 1,), and never falls.
    """
    rows = len(cluster)
    cluster = pd.factorize(cluster)[0]
    sizes = np.bincount(cluster)
    counts = np.arange(possibly_harmed.sum() + 1)
    if len(sizes) < 2:
        return np.ones(len(counts))
    in_order = cluster[possibly_harmed][np.argsort(sort_key[possibly_harmed], kind="stable")]
    effects = _design_effects(in_order, sizes)
    # The first few rows cannot show how alike a cluster's people are, so those further on set a floor.
    effects = np.maximum.accumulate(effects[::-1])[::-1].clip(1)
    clusters = rows**2 / (sizes @ sizes)  # fewer than there are, if their sizes differ
    level = max(confidence, 0.75)
    few_clusters = (stdtrit(max(clusters - 1, 0.5), level) / ndtri(level)) ** 2
    kept = 1 / (effects * few_clusters)
    bounds = betaincinv(kept * counts + 1, np.maximum(kept * (rows - counts), 1e-9), confidence)
    # If harm comes in whole clusters, this share of them could have been missed altogether.
    unseen = 1 - (1 - confidence) ** (1 / clusters)
    return np.maximum.accumulate(np.where(counts < rows, bounds.clip(unseen), 1.0))


def _design_effects(in_order: Array, sizes: Array) -> Array:
    """(k + 1,) for each count, its cluster-robust variance over the binomial one.

    `in_order` has the cluster of each of the k possibly harmed rows, and `sizes` each cluster's number of rows.
    """
    rows = sizes.sum()
    earlier_in_cluster = pd.Series(in_order).groupby(in_order).cumcount().to_numpy()
    rate = np.arange(1, len(in_order) + 1) / rows
    # Σ (count − rate·size)² over the clusters, with its three terms kept as running sums.
    squares = np.cumsum(2 * earlier_in_cluster + 1) - 2 * rate * np.cumsum(sizes[in_order]) + rate**2 * (sizes @ sizes)
    robust = squares / (1 - (sizes @ sizes) / rows**2)
    return np.append(1.0, robust / np.maximum(rows * rate * (1 - rate), 1e-9))
