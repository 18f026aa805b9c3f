"""Points that move together."""

import numpy as np

from unocclude.numerics.arrays import Floats, length, mean_present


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


def linked_groups(mean: Floats, wobble: Floats, size: float) -> list[list[int]]:
    """Indices of points, grouped where chains of short, steady distances link them. See `pairwise_distances`.

    A looser link is enough for a small group to join a much larger one, as a limb with few markers must.
    """
    cost, label = (wobble + 0.03 * mean) / size, np.arange(len(mean))
    for first, second in sorted(spanning_tree(cost), key=lambda edge: cost[edge]):
        small, large = sorted((label == label[end]).sum() for end in (first, second))
        if cost[first, second] < (0.06 if 3 * small <= large or small < 3 else 0.028):
            label[label == label[second]] = label[first]
    return [np.flatnonzero(label == value).tolist() for value in np.unique(label)]
