"""From signs of difficulty to an expected error.

Each law is a product of powers. The powers are least-squares fits of the logarithm of the true error, on samples
hidden in public takes. `python -m benchmarks.calibration FOLDER...` fits them again and prints this table.
"""

from collections.abc import Mapping

import numpy as np

from unocclude.numerics.arrays import Floats

Signs = Mapping[str, Floats | float]  # positive, without units, and broadcast against each other

# Fitted to six marker takes and seven skeletons, from CMU and Vicon. Each sign is made where its law is used.
LAWS: dict[str, dict[str, float]] = {
    "regression": {
        "factor": 5.93,
        "deviation": 0.91,
        "inherited": 0.38,
        "novelty": 0.34,
        "best donor": 0.23,
        "fifth donor": 0.08,
        "wait": 0.27,
    },
    "edges": {"factor": 1.27, "duration": 0.17, "one-sided": 0.21},
    "channel regression": {
        "factor": 1.27,
        "surprise": 0.85,
        "miss": -0.3,
        "surprise nearby": 0.3,
        "novelty": 0.18,
        "shaking": 0.48,
        "inherited": 1.48,
        "few": -0.23,
    },
    "marker": {"factor": 0.692, "error": 0.97, "dispute": 0.55, "voices": -0.07, "pull": 1.11},
    "channel": {"factor": 1.13, "dispute": 0.62, "voices": 0.23, "surest": 0.92},
}


def expected(law: str, signs: Signs) -> Floats:
    powers = LAWS[law]
    result: Floats = powers["factor"] * np.exp(sum(powers[name] * np.log(sign) for name, sign in signs.items()))
    return result
