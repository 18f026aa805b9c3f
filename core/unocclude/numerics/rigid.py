"""Points that move together: fitting a rigid motion, and finding groups by how steady their distances are."""

import numpy as np

from unocclude.numerics.arrays import Floats, length, mean_present

# Grouping points. A link costs its distance's standard deviation plus a share of its mean, in body sizes.
# All set by hand.
_LENGTH_COST = 0.03  # that share: points that stand still far apart are not one body
_LARGEST_COST = 0.028  # of a link that joins two groups of similar size
_LARGEST_COST_FOR_SMALL_GROUP = 0.06
_SMALL_GROUP_RATIO = 3  # a group is small if the other has this many times its points
_LEAST_BODY_POINTS = 3  # or if it has fewer than these


def kabsch(reference: Floats, moving: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The rigid motion that best carries `reference` (points, d) onto each frame of `moving` (frames, points, d).

    Returns rotations (frames, d, d) and shifts (frames, d), with `moving ≈ reference @ rotations + shifts`. `weights`
    is (points,). Unlike scipy's `Rotation.align_vectors`, this fits all frames at once, and in 2D too.

    >>> triangle = np.array([[0.0, 0], [2, 0], [0, 1]])
    >>> quarter_turn = np.array([[0.0, 1], [-1, 0]])
    >>> rotations, shifts = kabsch(triangle, (triangle @ quarter_turn + [5, 7])[None], np.ones(3))
    >>> np.allclose(rotations[0], quarter_turn), shifts.round(6).tolist()
    (True, [[5.0, 7.0]])
    """
    weights = weights / weights.sum()
    centroid = weights @ reference
    covariance = ((reference - centroid) * weights[:, None]).T @ moving
    left, _, right = np.linalg.svd(covariance)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]  # rules out a reflection
    rotations = left @ right
    shifts = weights @ moving - centroid @ rotations
    return rotations, shifts


def breadth(points: Floats) -> float:
    """How far `points` (points, d) are from lying on a line: their second principal extent over their first.

    >>> round(breadth(np.array([[0.0, 0], [4, 0], [4, 1], [0, 1]])), 2)
    0.25
    """
    extents = np.linalg.svd(points - points.mean(0), compute_uv=False)
    return float(extents[1] / extents[0]) if extents[0] > 0 else 0.0


def distances_to(target: Floats, others: Floats, least: int = 2) -> tuple[Floats, Floats]:
    """Mean and standard deviation (points,) of the distance from `target` (frames, d) to `others` (frames, points, d).

    Both are infinite for a point seen together with the target on fewer than `least` frames.

    >>> others = np.array([[[4.0, 0], [1, 0]], [[6, 0], [np.nan, np.nan]]])
    >>> mean, deviation = distances_to(np.zeros((2, 2)), others)
    >>> mean.tolist(), deviation.tolist()
    ([5.0, inf], [1.0, inf])
    """
    distance = length(others - target[:, None])
    mean = mean_present(distance)
    deviation = np.sqrt(mean_present((distance - mean) ** 2))
    seen_enough = (~np.isnan(distance)).sum(0) >= least
    return np.where(seen_enough, mean, np.inf), np.where(seen_enough, deviation, np.inf)


def pairwise_distances(points: Floats, least: int = 2) -> tuple[Floats, Floats]:
    """`distances_to` for every pair of `points` (frames, points, d), as two matrices (points, points).

    >>> mean, _ = pairwise_distances(np.array([[[0.0, 0], [3, 4]], [[1, 0], [4, 4]]]))
    >>> mean.tolist()
    [[0.0, 5.0], [5.0, 0.0]]
    """
    means = []
    deviations = []
    for index in range(points.shape[1]):
        mean, deviation = distances_to(points[:, index], points, least)
        means.append(mean)
        deviations.append(deviation)
    return np.array(means), np.array(deviations)


def spanning_tree(cost: Floats) -> list[tuple[int, int]]:
    """Edges (parent, child) of a minimum spanning forest, by Prim's algorithm. An infinite `cost` (n, n) is no edge.

    >>> spanning_tree(np.array([[0, 5, 1], [5, 0, 2], [1, 2, 0.0]]))
    [(0, 2), (2, 1)]
    """
    # scipy's `minimum_spanning_tree` is no faster (0.7 ms against 0.6 ms for 60 points), and importing it took 0.33 s,
    # which every repair of a marker take would pay. It also reads a cost of zero as no edge.
    cheapest_link = np.full(len(cost), np.inf)  # from each node to the tree so far
    parent = np.zeros(len(cost), int)
    outside = np.ones(len(cost), bool)
    edges = []
    while outside.any():
        candidates = np.flatnonzero(outside)
        node = int(candidates[cheapest_link[candidates].argmin()])
        if np.isfinite(cheapest_link[node]):
            edges.append((int(parent[node]), node))
        outside[node] = False
        cheaper = cost[node] < cheapest_link
        cheapest_link[cheaper] = cost[node, cheaper]
        parent[cheaper] = node
    return edges


def linked_groups(mean: Floats, wobble: Floats, size: float) -> list[list[int]]:
    """Indices of points, grouped where chains of short, steady distances link them.

    `mean` and `wobble` are the two results of `pairwise_distances`, and `size` is a body's height in the same units.
    Links are taken cheapest first, and a looser one is enough for a small group to join a much larger one, as a limb
    with few markers must. Since the limit depends on the groups so far, these are not a graph's connected components.

    >>> mean = np.array([[0, 0.2, 3], [0.2, 0, 3], [3, 3, 0]])
    >>> linked_groups(mean, wobble=0.05 * mean, size=1.8)
    [[0, 1], [2]]
    """
    cost = (wobble + _LENGTH_COST * mean) / size
    labels = np.arange(len(mean))
    for first, second in sorted(spanning_tree(cost), key=lambda edge: cost[edge]):
        first_group = labels == labels[first]
        second_group = labels == labels[second]
        if cost[first, second] < _largest_link_cost(first_group.sum(), second_group.sum()):
            labels[second_group] = labels[first]
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def _largest_link_cost(first_count: int, second_count: int) -> float:
    """The cost below which a link joins two groups with these numbers of points."""
    smaller, larger = sorted((first_count, second_count))
    if _SMALL_GROUP_RATIO * smaller <= larger or smaller < _LEAST_BODY_POINTS:
        return _LARGEST_COST_FOR_SMALL_GROUP
    return _LARGEST_COST
