"""The power laws that give Auto's expected errors.

A law takes covariates, which are measures of how hard an estimate was, and gives

    expected error = scale * factor * covariate_1 ** exponent_1 * covariate_2 ** exponent_2 * ...

The scale and the covariates are computed in the module that uses the law. The factors and exponents are least-squares
fits to the logarithm of the true error, on samples hidden in six marker takes and seven skeletons from CMU and Vicon.
`python -m benchmarks.calibration FOLDER...` fits them again and prints the table. Refit after changing a covariate.
"""

from collections.abc import Mapping

import numpy as np

from unocclude.numerics.arrays import Floats

Covariates = Mapping[str, Floats | float]  # positive, and broadcast against each other

# Added to a regression's novelty, which is zero in a pose that it was trained on. Set by hand.
NOVELTY_OFFSET = 0.05

LAWS: dict[str, dict[str, float]] = {
    # One regression of a marker on its donors. The scale is the body's size.
    "marker regression": {
        "factor": 4.79,
        "deviation": 0.94,  # the regression's standard deviation
        "donor error": 0.35,  # of donors that are estimates themselves
        "novelty": 0.3,  # the distance to the nearest training pose
        "best donor cost": 0.19,
        "fifth donor cost": 0.07,
        "time to sample": 0.21,  # to the marker's nearest one
    },
    # A marker's estimate from the edges of its gap. The scale is that estimate's cross-validated error.
    "edges": {
        "factor": 1.27,
        "duration": 0.17,  # of the gap
        "one-sided": 0.21,  # 2 at an end of the take, otherwise 1
    },
    # One regression of a joint or a series on other tracks. The scale is the regression's standard deviation.
    "joint regression": {
        "factor": 1.19,
        "held-out z-score": 0.82,  # cross-validated error over its predicted deviation, in similar poses
        "held-out error": -0.33,  # the same error over the deviation in the gap
        "nearby z-score": 0.2,  # leave-one-out error over its predicted deviation, around the gap
        "novelty": 0.2,
        "acceleration": 0.42,  # of the neighbours in the gap, over that on the training frames
        "donor error": 1.69,
        "sparsity": -0.27,  # how far apart the training values lie
    },
    # A marker's merged estimate. The scale is the body's size.
    "merged marker": {
        "factor": 0.71,
        "error": 0.96,  # the weighted mean of the estimates' expected errors
        "disagreement": 0.46,  # among the estimates
        "estimate count": -0.15,
        "correction": 1.3,  # how far the marker was moved to keep its distances to the others
    },
    # A joint's or a series' merged estimate. The scale is the weighted mean of the estimates' expected errors.
    "merged joint": {
        "factor": 1.54,
        "disagreement": 0.25,
        "estimate count": -0.21,
        "least error": 0.8,  # of any one estimate
    },
}


def evaluate_law(law: str, covariates: Covariates) -> Floats:
    """The expected error as a multiple of the law's scale, in the shape that the covariates broadcast to.

    >>> two_sided = evaluate_law("edges", {"duration": 0.5, "one-sided": 1})
    >>> one_sided = evaluate_law("edges", {"duration": 0.5, "one-sided": 2})
    >>> bool(one_sided > two_sided)
    True
    """
    coefficients = LAWS[law]
    logarithm = sum(coefficients[name] * np.log(value) for name, value in covariates.items())
    multiple: Floats = coefficients["factor"] * np.exp(logarithm)
    return multiple
