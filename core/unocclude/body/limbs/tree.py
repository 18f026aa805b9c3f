"""A skeleton as a tree of measured bones, which is what its limbs are looked for in."""

from math import hypot

import numpy as np

from unocclude.body.names import split_subjects
from unocclude.body.names.words import meaning
from unocclude.data.skeleton import Vector
from unocclude.data.take import Take
from unocclude.numerics.arrays import length, spaced_indices

_POSES = 40  # set by hand: spread over the take


class JointTree:
    """The joints are indices into `take.joints`. Lengths are medians over some poses, in the take's units.

    The poses are the take's own, since a rest pose need not look like a body.
    """

    def __init__(self, take: Take) -> None:
        assert take.skeleton
        joints = take.joints
        self.from_root = take.skeleton.from_root
        self.parents = [joint.parent for joint in joints]
        self.names = [meaning(rest) for _, rest in split_subjects([joint.name for joint in joints])]
        self.is_helper = [name.has("helpers") for name in self.names]

        # A joint that only marks the end of a bone is its parent's tip, as an End Site would be.
        ends = {joint for joint, name in enumerate(self.names) if name.has("ends")} - set(self.parents)
        tips = [list(joint.tips) for joint in joints]
        for joint in (joints[end] for end in ends if self.parents[end] >= 0):
            tips[joint.parent].append(joint.offset)
        self.tips: list[Vector] = [max(own, key=lambda tip: hypot(*tip), default=(0, 0, 0)) for own in tips]

        self.positions, rotations = take.pose(spaced_indices(take.frames, _POSES), hold=True)  # (poses, joints, 3)
        self.tip_positions = self.positions + np.einsum("fjab,jb->fja", rotations, np.array(self.tips))
        parents_or_self = [joint if parent < 0 else parent for joint, parent in enumerate(self.parents)]
        self.bones = np.median(length(self.positions - self.positions[:, parents_or_self]), axis=0)  # from the parent

        # From the leaves up. A helper, such as a control or a twist bone, stays only if a named joint hangs from it.
        self.children: list[list[int]] = [[] for _ in joints]
        self.extents = length(np.array(self.tips, float))  # from each joint to the furthest tip beyond it, by the bones
        self.counts = [1] * len(joints)  # of the joints in each one's branch
        leads_to_name = [bool(name.term.name) and not name.has("helpers") for name in self.names]
        for child, parent in reversed(list(enumerate(self.parents))):
            if parent >= 0 and child not in ends and (leads_to_name[child] or not self.is_helper[child]):
                self.children[parent].insert(0, child)
                self.extents[parent] = max(self.extents[parent], self.span(child))
                self.counts[parent] += self.counts[child]
                leads_to_name[parent] |= leads_to_name[child]

    def depth(self, joint: int) -> float:
        """The length of the bones from the root to this joint."""
        return float(self.bones[self.from_root(joint)].sum())

    def span(self, joint: int) -> float:
        """The length from this joint's parent to the furthest tip beyond it."""
        return float(self.bones[joint] + self.extents[joint])

    def chain(self, first: int) -> list[int]:
        """The longest chain of joints that starts with this one."""
        joints = [first]
        while children := self.children[joints[-1]]:
            joints.append(max(children, key=self.span))
        return joints

    def branch(self, first: int) -> list[int]:
        """This joint and all beyond it, parents first."""
        joints = [first]
        for joint in joints:
            joints += self.children[joint]
        return joints

    def chain_length(self, joints: list[int]) -> float:
        """From the first joint of a chain to the last one's tip."""
        return float(self.bones[joints[1:]].sum()) + hypot(*self.tips[joints[-1]])

    def named(self, joints: list[int], *terms: str) -> list[int]:
        """Those of the joints whose names have one of these anatomical terms, and are no helper's."""
        return [joint for joint in joints if self.names[joint].term.name in terms and not self.is_helper[joint]]
