"""Finding the branches of a skeleton that are arms, legs or hands, and the three main joints of each.

A limb leaves the trunk to one side: its name says so, or it has a twin. Its upper and lower bone are the two long ones.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from unocclude.body.limbs.tree import JointTree
from unocclude.numerics.arrays import length

# All are set by hand, on public rigs of people and animals.
_TWIN_BONES = 4  # that are compared: further out, one hand may hold a prop
_TWIN_DIFFERENCE = 0.15  # of their length. A video tracker's left and right bones differ a little
_TWIN_COUNT_RATIO = 1.6  # of their numbers of joints: a spine is no twin of a tail
_RIVAL_SHARE = 0.6  # of the longest branch at a fork: another that is as long is a limb of its own
_SHORTEST_LIMB = 0.25  # of the longest one, unless it is named. Ears and locks of hair are shorter
_ZERO_LENGTH = 0.01  # of a limb's length: joints that are closer are in one place
_STRAIGHT = 0.9995  # chord over arc, through a twist joint: a bend of under 4 degrees
_TWIST_RATIO = 1.6  # twist joints part a bone about evenly, unlike the joints of an arm that is held straight
_IMBALANCE_PENALTY = 0.5  # on the difference between a limb's two bones
_EXTREMITY_PENALTY = 0.1  # on the length beyond the wrist or ankle. Without it, a clavicle may pass for an upper arm
_MOST_JOINTS = 16  # from the trunk to a wrist or an ankle
_FINGERS = 5
_SHORTEST_FINGER = 0.4  # of the longest

# The terms that name a limb's three main joints. "Shoulder", "hip", "arm" and "leg" name different ones in each rig.
_MAIN_TERMS = (("thigh", "upper_arm"), ("knee", "shank", "elbow", "forearm"), ("ankle", "foot", "wrist", "hand"))


class Branch(NamedTuple):
    """An arm or a leg, before it is known which."""

    joints: list[int]  # its longest chain
    base: int  # the trunk's joint that it hangs from
    top: int  # the hip or the shoulder
    hinge: int  # the knee or the elbow
    end: int  # the ankle or the wrist
    length: float  # of its upper and lower bone together
    region: str  # "arm" or "leg" if its names tell


def find_branches(tree: JointTree, root: int) -> tuple[list[Branch], list[int]]:
    """Returns the limbs under this root, and if there are none, the wrists of any lone hands.

    The limbs are sorted from the hips forwards, and then by length, so that both sides have the same order.
    """
    found = list(_search(tree, root))
    branches = [each for each in found if isinstance(each, Branch)]
    if {"arm", "leg"} <= {branch.region for branch in branches}:  # then the names are understood, and omit no limb
        branches = [branch for branch in branches if branch.region]
    branches.sort(key=lambda branch: (tree.depth(branch.base), -float(f"{branch.length:.3g}")))
    shortest = _SHORTEST_LIMB * max((branch.length for branch in branches), default=0)
    wrists = [each for each in found if isinstance(each, int) and not branches]
    return [branch for branch in branches if branch.region or branch.length > shortest], wrists


def fingers(tree: JointTree, wrist: int) -> list[list[int]]:
    """The chains that a hand ends in: the thumb, and then always the finger that is nearest to the last."""
    forks = [joint for joint in tree.branch(wrist) if joint == wrist or len(tree.children[joint]) > 1]
    starts = [child for fork in forks for child in tree.children[fork]]
    chains = [chain for start in starts if len(chain := tree.chain(start)) == tree.counts[start]]
    chains = [chain for chain in chains if tree.named(chain, "thumb", "finger") or _is_digit(tree, chain)]
    if len(chains) < 2:
        return chains

    middles = np.stack([tree.positions[:, chain].mean(1) for chain in chains], axis=1)
    apart = np.median(length(middles[:, :, None] - middles[:, None]), axis=0)
    from_wrist = np.median(length(middles - tree.positions[:, wrist, None]), axis=0)
    # A thumb stands apart from the fingers, and nearer to the wrist.
    thumb_scores = np.sort(apart)[:, 1] - from_wrist / 2
    order = [max(range(len(chains)), key=lambda index: (bool(tree.named(chains[index], "thumb")), thumb_scores[index]))]
    while len(order) < len(chains):
        order.append(next(int(index) for index in np.argsort(apart[order[-1]]) if index not in order))
    return [chains[index] for index in order]


def _is_digit(tree: JointTree, chain: list[int]) -> bool:
    """Whether a chain beyond the wrist has a bone of its own, and is not just the rest of the hand."""
    return tree.chain_length(chain) > 0 and tree.named(chain, "hand", "wrist") != chain


def _search(tree: JointTree, root: int) -> Iterator[Branch | int]:
    """The limbs and the lone wrists under this root."""
    waiting: list[tuple[int, int | None]] = [(root, None)]  # each with where the way to it left the trunk, if it has
    for joint, base in waiting:
        name = tree.names[joint]
        if base is None and (name.side or name.term.is_limb or _has_twin(tree, joint)):
            base = root if joint == root else tree.parents[joint]
        if base is not None and (branch := _as_limb(tree, joint, base)):
            yield branch
        elif len(tree.children[joint]) > 1 and _is_hand(tree, joint):
            yield joint
        elif name.term.name not in ("head", "tail"):
            waiting += [(child, base) for child in tree.children[joint]]


def _has_twin(tree: JointTree, joint: int) -> bool:
    siblings = tree.children[tree.parents[joint]] if tree.parents[joint] >= 0 else []
    if len(siblings) < 2 or not tree.children[joint]:
        return False
    own = tree.bones[tree.chain(joint)[:_TWIN_BONES]]
    for sibling in siblings:
        other = tree.bones[tree.chain(sibling)[:_TWIN_BONES]]
        fewer, more = sorted((tree.counts[joint], tree.counts[sibling]))
        is_comparable = sibling != joint and len(own) == len(other) and more <= _TWIN_COUNT_RATIO * fewer
        if is_comparable and abs(own - other).sum() < _TWIN_DIFFERENCE * own.sum():
            return True
    return False


def _is_hand(tree: JointTree, joint: int) -> bool:
    """Whether named fingers start at this joint, or five plain chains of about one length."""
    chains = list(map(tree.chain, tree.children[joint]))
    if sum(bool(tree.named(chain[:2], "thumb", "finger")) for chain in chains) > 1:
        return True
    if any(tree.names[chain[0]].term.name not in ("", "hand") for chain in chains):
        return False
    spans = [tree.span(chain[0]) for chain in chains if len(chain) == tree.counts[chain[0]]]
    return len(spans) == len(chains) == _FINGERS and min(spans) > _SHORTEST_FINGER * max(spans)


def _as_limb(tree: JointTree, first: int, base: int) -> Branch | None:
    """None if the chain from this joint lacks two bones, is named as something else, or forks into several limbs."""
    chain = tree.chain(first)
    terms = [tree.names[joint].term for joint in chain if tree.names[joint].term.name]
    regions = [term.region for term in terms if term.is_limb]
    if (terms and not regions) or _forks_into_limbs(tree, chain):
        return None
    main = _main_joints(tree, chain[:_MOST_JOINTS])
    return main and Branch(chain, base, *main, regions[-1] if regions else "")


def _forks_into_limbs(tree: JointTree, chain: list[int]) -> bool:
    """A spider's legs may share a bone on each side. Unlike fingers, they are longer than what leads to them."""
    for joint, stem in zip(chain, np.cumsum(tree.bones[chain]), strict=True):
        spans = sorted(map(tree.span, tree.children[joint]))
        if len(spans) > 1 and spans[-2] > max(stem, _RIVAL_SHARE * spans[-1]):
            return True
    return False


def _main_joints(tree: JointTree, chain: list[int]) -> tuple[int, int, int, float] | None:
    """The top, hinge and end of a limb, and the length between them: the two bones that are longest and most alike.

    Names narrow the choice. A bone may run through twist joints, and through joints that are in one place.
    """
    arcs = np.cumsum(tree.bones[chain])
    zero = _ZERO_LENGTH * (arcs[-1] - arcs[0])
    is_bone = np.r_[True, np.diff(arcs) > zero, False]  # the one before each joint
    distances = length(tree.positions[:, chain, None] - tree.positions[:, None, chain])  # (poses, joints, joints)
    usual, shortest = np.median(distances, axis=0), distances.min(0)

    choices = []
    for terms, has_bone in zip(_MAIN_TERMS, (is_bone[1:], is_bone[:-1], is_bone[:-1]), strict=True):
        joints = [joint for joint in np.compress(has_bone, chain).tolist() if not tree.is_helper[joint]]
        choices.append([chain.index(joint) for joint in tree.named(joints, *terms) or joints])
    if tree.named(chain, *_MAIN_TERMS[2]):
        del choices[2][1:]  # what follows an ankle is a ball, though SMPL calls it a foot

    def is_one_bone(start: int, stop: int) -> bool:
        inner = range(start + 1, stop + 1)
        pieces = [tree.bones[chain[index]] for index in inner if is_bone[index]]
        if len(pieces) < 2 or all(tree.is_helper[chain[index]] for index in inner[:-1]):
            return True
        is_even = max(pieces) < _TWIST_RATIO * min(pieces)
        return bool(is_even and shortest[start, stop] > _STRAIGHT * sum(pieces))

    def merit(triple: tuple[int, ...]) -> tuple[bool, bool, float]:
        top, hinge, end = triple
        upper, lower = usual[top, hinge], usual[hinge, end]
        penalty = _IMBALANCE_PENALTY * abs(upper - lower) + _EXTREMITY_PENALTY * tree.extents[chain[end]]
        is_off_trunk = bool(arcs[top] > zero)
        return is_one_bone(top, hinge) and is_one_bone(hinge, end), is_off_trunk, min(upper, lower) - penalty

    triples = [(top, hinge, end) for top, hinge, end in product(*choices) if top < hinge < end]
    if not triples:
        return None
    top, hinge, end = max(triples, key=merit)
    return chain[top], chain[hinge], chain[end], float(usual[top, hinge] + usual[hinge, end])
