"""Clusters from an affinity matrix, or from the costs of links, and segments from a sequence."""

from collections.abc import Callable

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats, Ints, spaced_indices, unit
from unocclude.numerics.features import distances
from unocclude.runtime.progress import Progress

# All set by hand.
_KMEANS_RESTARTS = 5
_AFFINITY_POWER = 4  # on the cosines: even, so that signs do not matter, and high, so that weak links fade
_MOST_LANDMARKS = 400  # rows on which the kernel is evaluated exactly; time grows with their cube
_MOST_COMPONENTS = 80  # of a kernel embedding


def spectral_clusters(affinity: Floats, most: int, least: int = 1) -> Ints:
    """A cluster label for each row of a symmetric `affinity` (n, n), by normalised spectral clustering.

    The number of clusters, from `least` to `most`, is where the eigenvalues fall furthest. scikit-learn's
    `SpectralClustering` must be given that number and does not return the eigenvalues, so only its k-means is used.
    """
    from sklearn.cluster import KMeans

    inverse_root_degree = 1 / np.sqrt(affinity.sum(1) + 1e-12)
    eigenvalues, eigenvectors = np.linalg.eigh(affinity * inverse_root_degree * inverse_root_degree[:, None])
    largest_first = eigenvalues[::-1][: most + 1]
    eigengaps = -np.diff(largest_first)[least - 1 :]
    count = least + int(eigengaps.argmax()) if len(eigengaps) else min(least, len(affinity))
    embedding = unit(eigenvectors[:, -count:])
    labels: Ints = KMeans(count, n_init=_KMEANS_RESTARTS, random_state=0).fit_predict(embedding)
    return labels


def with_cluster_count(labels: Ints, cost: Floats, count: int) -> Ints:
    """The `labels` (n,) with clusters joined or split until there are `count`. `cost` (n, n) is that of each link.

    Of too many, the largest stay apart and the others join them along the cheapest links. Of too few, one is cut at
    the link with the most cost times the size of its smaller side, which parts two bodies rather than a tip from one.

    >>> places = np.array([0.0, 1, 2, 10, 11, 14])
    >>> cost = abs(places - places[:, None])
    >>> with_cluster_count(np.array([0, 0, 0, 1, 1, 2]), cost, 2).tolist()
    [0, 0, 0, 1, 1, 1]
    >>> with_cluster_count(np.zeros(6, int), cost, 2).tolist()
    [0, 0, 0, 1, 1, 1]
    """
    is_known = np.isfinite(cost)
    cost = np.where(is_known, cost, 2 * cost[is_known].max(initial=0) + 1)
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    is_placed = np.isin(labels, np.argsort(-sizes, kind="stable")[:count])
    while not is_placed.all():
        links = np.where(~is_placed[:, None] & is_placed, cost, np.inf)
        joining, joined = np.unravel_index(links.argmin(), links.shape)
        cluster = labels == labels[joining]
        labels[cluster] = labels[joined]
        is_placed |= cluster
    for new_label in range(len(sizes), count):
        labels[_loosest_branch(labels, cost)] = new_label
    return labels


def _loosest_branch(labels: Ints, cost: Floats) -> list[int]:
    """The items beyond the link of a cluster's spanning tree that is best cut."""
    branches = [[item] for item in range(len(labels))]
    cuts = []
    for parent, child in reversed(spanning_tree(np.where(labels[:, None] == labels, cost, np.inf))):
        branches[parent] += branches[child]
        branch_size = len(branches[child])
        rest_size = int((labels == labels[child]).sum()) - branch_size
        cuts.append((cost[parent, child] * min(branch_size, rest_size), child))
    _, best_child = max(cuts)
    return branches[best_child]


def subspace_affinity(coefficients: Floats) -> Floats:
    """An affinity (n, n) from the `coefficients` (n, n) that express each item by the others.

    As in Liu et al. (2013), it is a power of the cosines between the items' principal coordinates.

    >>> two_subspaces = np.array([[0.5, 0.5, 0], [0.5, 0.5, 0], [0, 0, 1]])
    >>> subspace_affinity(two_subspaces).round(3).tolist()
    [[1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    """
    left_vectors, singular_values, _ = np.linalg.svd(coefficients)
    coordinates = unit(left_vectors * np.sqrt(singular_values))
    affinity: Floats = (coordinates @ coordinates.T) ** _AFFINITY_POWER
    return affinity


def kernel_embedding(features: Floats, width: float) -> Floats:
    """Rows (n, components) whose dot products are nearly a Gaussian kernel on `features` (n, d), by Nyström's method.

    The kernel's `width` is in median distances between the rows. Unlike scikit-learn's `Nystroem`, this takes its
    landmarks evenly along the sequence instead of at random, and keeps only the leading components.

    >>> rows = kernel_embedding(np.array([[0.0], [1.0], [2.0]]), width=1)
    >>> (rows @ rows[0]).round(2).tolist()
    [1.0, 0.37, 0.02]
    """
    landmarks = features[spaced_indices(len(features), _MOST_LANDMARKS)]
    landmark_distances = distances(landmarks, landmarks)
    bandwidth = width * np.median(landmark_distances) + 1e-12
    eigenvalues, eigenvectors = np.linalg.eigh(np.exp(-((landmark_distances / bandwidth) ** 2)))
    component_count = min(_MOST_COMPONENTS, int((eigenvalues > 1e-6).sum()))
    whitening = eigenvectors[:, -component_count:] / np.sqrt(eigenvalues[-component_count:])
    kernel = np.exp(-((distances(features, landmarks) / bandwidth) ** 2))
    embedding: Floats = kernel @ whitening
    return embedding


def change_points(rows: Floats, penalty: float, shortest: int, longest: int, progress: Progress) -> list[int]:
    """Where each segment of `rows` (n, d) after the first starts.

    The cuts minimise the rows' squared distance from their segment's mean, plus `penalty` for each segment. A segment
    has from `shortest` to `longest` rows.

    >>> steps = np.repeat([0.0, 5.0, 1.0], 4)[:, None]
    >>> change_points(steps, penalty=1, shortest=2, longest=12, progress=Progress())
    [4, 8]
    """
    cumulative = np.vstack([0 * rows[0], rows.cumsum(0)])

    def prices_to(stop: int) -> Floats:
        """Subtracting a segment's mean takes |sum|² / length off its sum of squares."""
        progress.report(stop / len(rows))
        starts = np.arange(max(0, stop - longest), stop)
        prices = penalty - ((cumulative[stop] - cumulative[starts]) ** 2).sum(1) / (stop - starts)
        return np.where(stop - starts >= min(shortest, len(rows)), prices, np.inf)

    return cheapest_cuts(len(rows), prices_to)[1:-1]


def cheapest_cuts(count: int, prices_to: Callable[[int], Floats]) -> list[int]:
    """The rising bounds from 0 to `count` whose segments have the least total price, by dynamic programming.

    `prices_to(stop)` gives the prices of the segments that end there, for the starts up to `stop` - 1.
    Auto's cuts take 7 to 40 µs so. scipy's `dijkstra` took 85 µs or more, and this runs for most gaps.
    """
    totals = np.zeros(count + 1)
    previous = [0]
    for stop in range(1, count + 1):
        prices = prices_to(stop)
        by_start = totals[stop - len(prices) : stop] + prices
        best = int(by_start.argmin())
        previous.append(stop - len(prices) + best)
        totals[stop] = by_start[best]
    bounds = [count]
    while bounds[-1] > 0:
        bounds.append(previous[bounds[-1]])
    return bounds[::-1]


def spanning_tree(cost: Floats) -> list[tuple[int, int]]:
    """Edges (parent, child) of a minimum spanning forest, parents first. An infinite `cost` (n, n) is no edge.

    >>> spanning_tree(np.array([[0, 5, 1], [5, 0, 2], [1, 2, 0.0]]))
    [(0, 2), (2, 1)]
    """
    csgraph = scipy.sparse.csgraph
    least = np.finfo(float).tiny  # to scipy, a cost of zero is no edge
    forest = csgraph.minimum_spanning_tree(scipy.sparse.csr_array(np.where(np.isfinite(cost), cost + least, 0)))
    _, tree_of = csgraph.connected_components(forest, directed=False)
    edges = []
    for root in np.unique(tree_of, return_index=True)[1].tolist():
        order, parents = csgraph.breadth_first_order(forest, root, directed=False)
        edges += [(int(parents[child]), child) for child in order[1:].tolist()]
    return edges
