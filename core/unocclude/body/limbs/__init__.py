"""A skeleton's trunk, head, legs, arms, fingers and tails, as chains of joints.

Names are hints. Where they say nothing, the bones' lengths and the take's poses decide: `branches` finds the limbs,
and `stance` tells legs from arms and left from right. Joints are indices into `take.joints`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from unocclude.body.limbs.branches import Branch, find_branches, fingers
from unocclude.body.limbs.stance import legs_among, sides
from unocclude.body.limbs.tree import JointTree
from unocclude.body.names import NamePair, mirror_pairs
from unocclude.body.names.words import Side
from unocclude.data.skeleton import Vector
from unocclude.data.take import Take
from unocclude.numerics.caching import once_for_each

# Both are set by hand.
_ROOT_BONE = 0.5  # of the longest limb: a longer bone before the hips runs from a root on the floor
_LEAST_TAIL_JOINTS = 3  # unless it is named


@dataclass(frozen=True)
class JointChain:
    """Joints that each hang from the one before, from the body outwards. Twist joints on the way are among them."""

    joints: tuple[int, ...]
    side: Side
    length: float  # in the take's units, from the first joint to the tip; for a leg or arm, of its two long bones
    tip: Vector  # where the last joint's bone ends, in that joint's frame; zero if the skeleton does not say


@dataclass(frozen=True)
class Leg(JointChain):
    """The end of its toes is at `tip` from its last joint."""

    hip: int
    knee: int
    ankle: int
    ball: int | None  # None if no joint follows the ankle


@dataclass(frozen=True)
class Arm(JointChain):
    """It starts with any clavicle, and ends at the wrist. A wing is an arm."""

    shoulder: int
    elbow: int
    wrist: int


@dataclass(frozen=True)
class Limbs:
    """One body. Controls, hair, the face and the like are in no chain.

    No joint is in two, except that a limb which starts at the root shares that joint with the trunk.
    """

    trunk: JointChain  # from the hips to before the neck
    head: JointChain | None  # the neck's joints, and last the head's
    legs: tuple[Leg, ...]  # hind legs first
    arms: tuple[Arm, ...]
    fingers: tuple[JointChain, ...]  # hand by hand, from the thumb to the little finger
    tails: tuple[JointChain, ...]

    def mirror_pairs(self) -> list[tuple[int, int]]:
        """(left, right) for the joints of the limbs and fingers that are alike on both sides."""
        pairs: list[tuple[int, int]] = []
        for chains in (self.legs, self.arms, self.fingers):
            lefts, rights = ([chain.joints for chain in chains if chain.side == side] for side in ("left", "right"))
            if list(map(len, lefts)) == list(map(len, rights)):
                pairs += [pair for twins in zip(lefts, rights, strict=True) for pair in zip(*twins, strict=True)]
        return pairs


@once_for_each
def limbs(take: Take) -> tuple[Limbs, ...]:
    """One for each root of the take's skeleton that is not a mere control."""
    if not take.skeleton:
        return ()
    tree = JointTree(take)
    roots = [joint for joint, parent in enumerate(tree.parents) if parent < 0]
    roots = [root for root in roots if tree.children[root] or not tree.is_helper[root]]
    return tuple(_body(tree, root) for root in roots)


def joint_sides(take: Take) -> dict[str, Side]:
    """The side of each joint of a limb or a finger, by the joint's name."""
    chains = [chain for body in limbs(take) for chain in (*body.legs, *body.arms, *body.fingers) if chain.side]
    return {take.joints[joint].name: chain.side for chain in chains for joint in chain.joints}


def mirrored_tracks(take: Take) -> list[NamePair]:
    """The names (left, right) of the tracks that differ only in their side: by name, or else by the limbs."""
    names = [track.name for track in take.tracks]
    twins = [(take.joints[left], take.joints[right]) for body in limbs(take) for left, right in body.mirror_pairs()]
    pairs = [pair for left, right in twins for pair in zip(left.tracks, right.tracks, strict=False)]
    return mirror_pairs(names) or [(names[left], names[right]) for left, right in pairs]


def _body(tree: JointTree, root: int) -> Limbs:
    branches, lone_wrists = find_branches(tree, root)
    bases = list(dict.fromkeys(branch.base for branch in branches))  # the hindmost first
    starts = [branch.joints[0] for branch in branches] + lone_wrists
    taken = {joint for start in starts for joint in (*tree.from_root(start), *tree.branch(start))}

    head = _head_joint(tree, root, bases, taken)
    last = next(joint for joint in (head, *bases[::-1], *lone_wrists, tree.chain(root)[-1]) if joint is not None)
    spine = _from_hips(tree, tree.from_root(last), branches)
    neck = len(spine) if head is None else _neck_start(tree, spine, bases)

    legs, arms = [], []
    hands = {wrist: tree.names[wrist].side for wrist in lone_wrists}
    standing = legs_among(tree, branches, spine)
    for branch, side in zip(branches, sides(tree, branches, standing, spine), strict=True):
        if branch in standing:
            legs.append(_leg(tree, branch, side))
        else:
            arms.append(_arm(tree, branch, side))
            hands[branch.end] = side

    def chain(joints: list[int], side: Side = "") -> JointChain:
        return JointChain(tuple(joints), side, tree.chain_length(joints), tree.tips[joints[-1]])

    rump = set(spine).intersection(tree.from_root(bases[0]) if bases else [])
    return Limbs(
        trunk=chain(spine[:neck]),
        head=chain(spine[neck:]) if spine[neck:] else None,
        legs=tuple(legs),
        arms=tuple(arms),
        fingers=tuple(chain(joints, side) for wrist, side in hands.items() for joints in fingers(tree, wrist)),
        tails=tuple(map(chain, _tails(tree, root, rump, taken.union(tree.from_root(last))))),
    )


def _leg(tree: JointTree, branch: Branch, side: Side) -> Leg:
    joints = branch.joints
    foot = [joint for joint in joints[joints.index(branch.end) + 1 :] if tree.bones[joint] > 0]
    ball = next(iter(tree.named(foot, "toe") or foot), None)
    return Leg(tuple(joints), side, branch.length, tree.tips[joints[-1]], branch.top, branch.hinge, branch.end, ball)


def _arm(tree: JointTree, branch: Branch, side: Side) -> Arm:
    joints = branch.joints[: branch.joints.index(branch.end) + 1]
    return Arm(tuple(joints), side, branch.length, tree.tips[branch.end], branch.top, branch.hinge, branch.end)


def _head_joint(tree: JointTree, root: int, bases: list[int], taken: set[int]) -> int | None:
    """The first that is named so; or else it is on the largest branch beyond the foremost limbs."""
    for joint in tree.named(tree.branch(root), "head"):
        if "head" in tree.names[joint].words and joint not in taken:  # and not just an eye or an ear
            return joint
    beyond = [child for base in bases[-1:] for child in tree.children[base] if child not in taken]
    beyond = [child for child in beyond if tree.names[child].term.region in ("", "head", "torso")]
    beyond = [child for child in beyond if not tree.names[child].side]
    if not beyond:
        return None
    forked = [child for child in beyond if tree.counts[child] > len(tree.chain(child))]
    chain = tree.chain(max(forked or beyond, key=tree.span))
    if forks := [joint for joint in chain if len(tree.children[joint]) > 1]:  # into eyes, ears and a jaw
        return forks[0]
    # A last joint that only marks the top of the head has no bone of its own, and ends a longer one than the neck's.
    is_marker = len(chain) > 2 and not tree.extents[chain[-1]] and tree.bones[chain[-1]] > tree.bones[chain[-2]]
    return chain[-2] if is_marker else chain[-1]


def _from_hips(tree: JointTree, path: list[int], branches: Sequence[Branch]) -> list[int]:
    """A path from the root, without the joints before the hips, which only place the body in the scene."""
    leading = sorted(set(path).intersection(*(tree.from_root(branch.base) for branch in branches)))
    longest_bone = _ROOT_BONE * max((branch.length for branch in branches), default=float("inf"))
    after_long_bones = [joint for joint in reversed(leading) if tree.bones[joint] > longest_bone]
    hips = [*tree.named(leading, "pelvis"), *after_long_bones, path[0]][0]
    return path[path.index(hips) :]


def _neck_start(tree: JointTree, spine: list[int], bases: list[int]) -> int:
    """An index into `spine`, which ends with the head: of the first neck joint, or else of the one after the arms."""
    if named := tree.named(spine[1:], "neck"):
        return spine.index(named[0])
    return spine.index(bases[-1]) + 1 if bases and bases[-1] in spine[1:] else max(1, len(spine) - 1)


def _tails(tree: JointTree, root: int, rump: set[int], taken: set[int]) -> Iterator[list[int]]:
    """The chains that are named so, and the unnamed ones that hang from the `rump`: the trunk up to the hind limbs."""
    for joint in tree.branch(root):
        is_named = bool(tree.named([joint], "tail"))
        if joint in taken or not (is_named or tree.parents[joint] in rump):
            continue
        chain = tree.chain(joint)
        is_unnamed = not any(tree.names[each].term.name or tree.names[each].side for each in chain)
        if is_named or (is_unnamed and len(chain) >= _LEAST_TAIL_JOINTS):
            taken = taken.union(tree.branch(joint))
            yield chain
