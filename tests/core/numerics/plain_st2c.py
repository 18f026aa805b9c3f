"""Algorithm 1 of the ST2C paper, line by line, with full SVDs and explicit inverses."""

import numpy as np
from numpy.linalg import inv


def svt(matrix, threshold):
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    return (left * np.maximum(singular - threshold, 0)) @ right


def l21(matrix, threshold):
    norms = np.linalg.norm(matrix, axis=0)
    return matrix * np.where(norms > threshold, 1 - threshold / np.maximum(norms, 1e-300), 0)


def plain_st2c(points, epsilon=1e-8, phi=1.0, gamma=2.0, lam=0.03):
    frames, count, size = points.shape
    scale = np.nanmax(abs(points))

    def hat(y):
        return np.stack(np.split(y, size), axis=0).transpose(2, 0, 1).reshape(-1, count)

    def unhat(yh):
        return np.vstack([yh[axis::size].T for axis in range(size)])

    given = np.vstack([points[..., axis].T for axis in range(size)]) / scale
    seen, given = ~np.isnan(given), np.nan_to_num(given)
    y, yh, it, ins, beta = given, hat(given), np.eye(frames), np.eye(count), 0.01
    et, l1, l4, es, l2, l3, t, l5, s, l6 = (0 * like for like in (y, y, y, yh, yh, yh, it, it, ins, ins))
    while True:
        m = svt(y + l4 / beta, gamma / beta)
        d = (m - l4 / beta + unhat(yh - l3 / beta) + (et - l1 / beta) @ (it - t.T)) @ inv(
            (it - t) @ (it - t.T) + 2 * it
        )
        y = seen * (2 * given + beta * d) / (2 + beta) + ~seen * d
        j = svt(t + l5 / beta, phi / beta)
        t = inv(y.T @ y + it) @ (y.T @ (y - et) + j + (y.T @ l1 - l5) / beta)
        k = svt(s + l6 / beta, phi / beta)
        s = inv(yh.T @ yh + ins) @ (yh.T @ (yh - es) + k + (yh.T @ l2 - l6) / beta)
        yh = ((es - l2 / beta) @ (ins - s.T) + l3 / beta + hat(y)) @ inv((ins - s) @ (ins - s.T) + ins)
        et, es = l21(y - y @ t + l1 / beta, lam / beta), l21(yh - yh @ s + l2 / beta, lam / beta)
        misses = (y - y @ t - et, yh - yh @ s - es, hat(y) - yh, y - m, t - j, s - k)
        l1, l2, l3, l4, l5, l6 = (old + beta * miss for old, miss in zip((l1, l2, l3, l4, l5, l6), misses, strict=True))
        beta = min(1.1 * beta, 1e12)
        if max(abs(miss).max() for miss in misses) < epsilon:
            return scale * np.stack([part.T for part in np.split(y, size)], axis=2), t, s
