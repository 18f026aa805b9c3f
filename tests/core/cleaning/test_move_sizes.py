import numpy as np

from tests.support import marker_take
from unocclude import Gap
from unocclude.cleaning.move_sizes import with_move_sizes
from unocclude.data.edits.samples import overwrite_edit
from unocclude.runtime.progress import Progress


def test_the_label_gives_the_mean_and_the_largest_move():
    take = marker_take(np.zeros((10, 2, 3)))
    values = np.array([[3.0, 4, 0], [0, 0, 1]])
    edit = with_move_sizes(take, overwrite_edit(take, "Smooth", [(Gap("M1", 2, 4), values)]), Progress())
    assert edit.label == "Smooth M1, by 3.0 mm (at most 5.0 mm)"
