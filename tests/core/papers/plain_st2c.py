"""Algorithm 1 of the ST2C paper, line by line, with full SVDs and explicit inverses.

The letters are the paper's, as listed in `unocclude.papers.st2c`.
"""

import numpy as np
from numpy.linalg import inv


def shrink_by_svd(matrix, threshold):
    left, singular_values, right = np.linalg.svd(matrix, full_matrices=False)
    return (left * np.maximum(singular_values - threshold, 0)) @ right


def shrink_columns(matrix, threshold):
    norms = np.linalg.norm(matrix, axis=0)
    return matrix * np.where(norms > threshold, 1 - threshold / np.maximum(norms, 1e-300), 0)


def plain_st2c(points, epsilon=1e-8, phi=1.0, gamma=2.0, lam=0.03):
    """The completed `points` (frames, points, dimensions), and the affinities T and S."""
    frames, point_count, dimensions = points.shape
    scale = np.nanmax(abs(points))

    def hat(y):
        return np.stack(np.split(y, dimensions), axis=0).transpose(2, 0, 1).reshape(-1, point_count)

    def unhat(y_hat):
        return np.vstack([y_hat[axis::dimensions].T for axis in range(dimensions)])

    measured = np.vstack([points[..., axis].T for axis in range(dimensions)]) / scale
    seen = ~np.isnan(measured)
    measured = np.nan_to_num(measured)
    eye_t = np.eye(frames)
    eye_s = np.eye(point_count)

    y = measured
    y_hat = hat(measured)
    e_t = l1 = l4 = np.zeros_like(y)
    e_s = l2 = l3 = np.zeros_like(y_hat)
    t = l5 = np.zeros_like(eye_t)
    s = l6 = np.zeros_like(eye_s)
    beta = 0.01
    while True:
        m = shrink_by_svd(y + l4 / beta, gamma / beta)
        d = m - l4 / beta + unhat(y_hat - l3 / beta) + (e_t - l1 / beta) @ (eye_t - t.T)
        d = d @ inv((eye_t - t) @ (eye_t - t.T) + 2 * eye_t)
        y = seen * (2 * measured + beta * d) / (2 + beta) + ~seen * d
        j = shrink_by_svd(t + l5 / beta, phi / beta)
        t = inv(y.T @ y + eye_t) @ (y.T @ (y - e_t) + j + (y.T @ l1 - l5) / beta)
        k = shrink_by_svd(s + l6 / beta, phi / beta)
        s = inv(y_hat.T @ y_hat + eye_s) @ (y_hat.T @ (y_hat - e_s) + k + (y_hat.T @ l2 - l6) / beta)
        y_hat = ((e_s - l2 / beta) @ (eye_s - s.T) + l3 / beta + hat(y)) @ inv((eye_s - s) @ (eye_s - s.T) + eye_s)
        e_t = shrink_columns(y - y @ t + l1 / beta, lam / beta)
        e_s = shrink_columns(y_hat - y_hat @ s + l2 / beta, lam / beta)
        violations = (y - y @ t - e_t, y_hat - y_hat @ s - e_s, hat(y) - y_hat, y - m, t - j, s - k)
        pairs = zip((l1, l2, l3, l4, l5, l6), violations, strict=True)
        l1, l2, l3, l4, l5, l6 = (multiplier + beta * violation for multiplier, violation in pairs)
        beta = min(1.1 * beta, 1e12)
        if max(abs(violation).max() for violation in violations) < epsilon:
            completed = np.stack([coordinate.T for coordinate in np.split(y, dimensions)], axis=2)
            return scale * completed, t, s
