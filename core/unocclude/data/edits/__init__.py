"""Edits: reversible changes, and the only way a take changes. A function whose name ends in `_edit` builds one.

`samples` has those that keep a take's tracks and frames, which are exported here.
`frames`, `tracks` and `space` have those that change its structure.
"""

from unocclude.data.edits.edit import Edit, Samples
from unocclude.data.edits.samples import (
    clear_edit,
    commit,
    difference_edit,
    fill_edit,
    hold_edit,
    mark,
    overwrite_edit,
    replace_edit,
    swap_edit,
)

__all__ = [
    "Edit",
    "Samples",
    "clear_edit",
    "commit",
    "difference_edit",
    "fill_edit",
    "hold_edit",
    "mark",
    "overwrite_edit",
    "replace_edit",
    "swap_edit",
]
