"""The values from which MSVD and DynaMMo start to learn, and the option that chooses them."""

from unocclude.filling.options import option
from unocclude.numerics.arrays import Floats, fill_linear
from unocclude.papers.lowrank import soft_impute
from unocclude.runtime.progress import Progress


def start_option() -> str:
    """Declare the `start` option."""
    help = "The first guess. From the paper's straight lines, the model mostly learns those lines."
    return option("low-rank", "Start", help, choices=("low-rank", "linear"))


def first_guess(data: Floats, start: str, progress: Progress) -> Floats:
    """`data` (frames, series) with its NaN replaced in the way that the `start` option names."""
    return fill_linear(data) if start == "linear" else soft_impute(data, progress)
