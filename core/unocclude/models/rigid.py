"""Points that move together."""

import numpy as np

from unocclude.arrays import Floats, length, mean_present


def kabsch(reference: Floats, moving: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The rigid motion that best carries `reference` (points, d) onto each frame of `moving` (frames, points, d).

    Returns rotations (frames, d, d) and shifts (frames, d), with `moving ≈ reference @ rotations + shifts`.
    """
    weights = weights / weights.sum()
    middle = weights @ reference
    left, _, right = np.linalg.svd(((reference - middle) * weights[:, None]).T @ moving)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]
    rotations = left @ right
    return rotations, weights @ moving - middle @ rotations


def breadth(points: Floats) -> float:
    """How far from lying on a line these points are: their second extent over their first."""
    extents = np.linalg.svd(points - points.mean(0), compute_uv=False)
    return float(extents[1] / extents[0]) if extents[0] > 0 else 0.0


def distances_to(target: Floats, others: Floats, least: int = 2) -> tuple[Floats, Floats]:
    """Mean and deviation of the distance from `target` (frames, d) to each of `others` (frames, points, d).

    Both are infinite for a point seen together with the target on fewer than `least` frames.
    """
    distance = length(others - target[:, None])
    mean = mean_present(distance)
    wobble = np.sqrt(mean_present((distance - mean) ** 2))
    enough = (~np.isnan(distance)).sum(0) >= least
    return np.where(enough, mean, np.inf), np.where(enough, wobble, np.inf)


def pairwise_distances(points: Floats, least: int = 2) -> tuple[Floats, Floats]:
    """`distances_to` for every pair of (frames, points, d), as two square matrices."""
    rows = [distances_to(points[:, index], points, least) for index in range(points.shape[1])]
    return np.array([mean for mean, _ in rows]), np.array([wobble for _, wobble in rows])


def spanning_tree(cost: Floats) -> list[tuple[int, int]]:
    """The cheapest edges that connect all that finite costs can connect (Prim)."""
    best, parent = np.full(len(cost), np.inf), np.zeros(len(cost), int)
    outside, edges = np.ones(len(cost), bool), []
    while outside.any():
        waiting = np.flatnonzero(outside)
        node = int(waiting[best[waiting].argmin()])
        if np.isfinite(best[node]):
            edges.append((int(parent[node]), node))
        outside[node] = False
        closer = cost[node] < best
        best[closer], parent[closer] = cost[node, closer], node
    return edges


def bodies(points: Floats, size: float) -> list[list[int]]:
    """Indices of the points in (frames, points, d), grouped where chains of short, steady distances link them.

    A looser link is enough for a small group to join a much larger one, as a limb with few markers must.
    """
    mean, wobble = pairwise_distances(points)
    cost, label = (wobble + 0.03 * mean) / size, np.arange(points.shape[1])
    for first, second in sorted(spanning_tree(cost), key=lambda edge: cost[edge]):
        small, large = sorted((label == label[end]).sum() for end in (first, second))
        if cost[first, second] < (0.06 if 3 * small <= large or small < 3 else 0.028):
            label[label == label[second]] = label[first]
    return [np.flatnonzero(label == value).tolist() for value in np.unique(label)]


def moving_frame(points: Floats, weights: Floats, reference: Floats) -> tuple[Floats, Floats] | None:
    """An origin (frames, d) and axes (frames, d, d, as columns) that move with `points` (frames, n, d).

    The axes follow the principal directions of `reference` (n, d). For a rigid body that is Kabsch's answer, at a
    tenth of the cost. None if the points are too near to a line to tell how they turn.
    """
    weights, size = weights / weights.sum(), points.shape[2]
    root = np.sqrt(weights)[:, None]
    mix, extents, _ = np.linalg.svd((reference - weights @ reference) * root, full_matrices=False)
    if len(points[0]) < size or extents[size - 2] <= 0.03 * extents[0]:
        return None
    directions = (mix[:, :2] * root).T @ points  # the mixing weights sum to zero, so the origin drops out
    first = _unit(directions[:, 0])
    if size == 2:
        return weights @ points, np.stack([first, first[:, ::-1] * [-1, 1]], axis=2)
    third = _unit(_cross(first, directions[:, 1]))
    return weights @ points, np.stack([first, _cross(third, first), third], axis=2)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(length(vectors), 1e-300)[:, None]


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, [1, 2, 0]] * second[:, [2, 0, 1]] - first[:, [2, 0, 1]] * second[:, [1, 2, 0]]
