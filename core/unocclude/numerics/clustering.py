"""Groups from an affinity, and stretches from a sequence, each without being told how many."""

import numpy as np

from unocclude.numerics.arrays import Floats, Ints, spaced
from unocclude.numerics.features import distances
from unocclude.numerics.progress import Progress


def spectral_clusters(affinity: Floats, most: int, least: int = 1) -> Ints:
    """Normalised spectral clustering. The number of clusters is where the eigenvalues fall furthest."""
    from sklearn.cluster import KMeans

    scale = 1 / np.sqrt(affinity.sum(1) + 1e-12)
    values, vectors = np.linalg.eigh(affinity * scale * scale[:, None])
    drops = -np.diff(values[::-1][: most + 1])[least - 1 :]
    count = least + int(drops.argmax()) if len(drops) else 1
    places = vectors[:, -count:] / (np.linalg.norm(vectors[:, -count:], axis=1, keepdims=True) + 1e-12)
    labels: Ints = KMeans(count, n_init=5, random_state=0).fit_predict(places)
    return labels


def subspace_affinity(coefficients: Floats) -> Floats:
    """From a low-rank self-expression, as Liu et al. (2013) do: the angles between its principal coordinates."""
    left, singular, _ = np.linalg.svd(coefficients)
    rows = left * np.sqrt(singular)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-12
    affinity: Floats = (rows @ rows.T) ** 4
    return affinity


def kernel_embedding(features: Floats, width: float) -> Floats:
    """Rows whose dot products are nearly a Gaussian kernel of `width` median distances (Nyström's method)."""
    anchors = features[spaced(len(features), 400)]
    among = distances(anchors, anchors)
    reach = width * np.median(among) + 1e-12
    values, vectors = np.linalg.eigh(np.exp(-((among / reach) ** 2)))
    kept = slice(-min(80, int((values > 1e-6).sum())), None)
    embedding: Floats = np.exp(-((distances(features, anchors) / reach) ** 2)) @ (
        vectors[:, kept] / np.sqrt(values[kept])
    )
    return embedding


def change_points(rows: Floats, penalty: float, shortest: int, longest: int, progress: Progress) -> list[int]:
    """The cuts that minimise the squared distance from each stretch's mean, plus `penalty` for each stretch."""
    sums, count = np.vstack([0 * rows[0], rows.cumsum(0)]), len(rows)
    best, came_from = np.r_[0.0, np.full(count, -np.inf)], np.zeros(count + 1, int)
    for stop in progress.each(range(min(shortest, count), count + 1)):
        starts = np.arange(max(0, stop - longest), max(0, stop - shortest) + 1)
        gains = best[starts] + ((sums[stop] - sums[starts]) ** 2).sum(1) / (stop - starts) - penalty
        best[stop], came_from[stop] = gains.max(), starts[gains.argmax()]
    cuts = [int(came_from[count])]
    while cuts[-1]:
        cuts.append(int(came_from[cuts[-1]]))
    return cuts[-2::-1]
