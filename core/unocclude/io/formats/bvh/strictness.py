"""What other programs ask of a BVH file, beyond what we can read."""

from collections.abc import Iterable
from dataclasses import replace

from unocclude.data.skeleton import Skeleton
from unocclude.data.take import Take
from unocclude.io.formats.bvh.reader import BvhLayout
from unocclude.io.formats.text_tables.cells import loose_number
from unocclude.runtime.progress import Progress

_MISREAD = "Other programs may refuse or misread it, since"


def objection(data: bytes) -> str:
    """Why other programs may refuse this file, as a clause; empty if they would not."""
    layout = BvhLayout(data, Progress())
    stated, frames = layout.hierarchy.frame_count, len(layout.table.rows)
    if stated is None:
        return f"{_MISREAD} it does not say how many frames it has"
    if loose_number(stated.text) != frames:
        return f"{_MISREAD} it says that it has {stated.text[:12]} frames, but has {frames}"
    return about_names(node.label.text for node in layout.hierarchy.nodes)


def about_names(names: Iterable[str]) -> str:
    """The objection to these joint names, if any. A space in one breaks assimp and three.js."""
    spaced = next((name for name in names if len(name.split()) > 1), None)
    return f"{_MISREAD} the joint name '{spaced}' has a space in it" if spaced else ""


def without_spaces(take: Take) -> Take:
    """The take, to be written anew, with underscores for the spaces in its joints' names. Those stay distinct."""
    taken = {joint.name for joint in take.joints}
    joints = []
    for joint in take.joints:
        name = "_".join(joint.name.split())
        while name != joint.name and name in taken:
            name += "_"
        taken.add(name)
        joints.append(replace(joint, name=name))
    return replace(take, skeleton=Skeleton(tuple(joints)))
