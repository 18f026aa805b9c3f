"""Several performers' skeletons as one take, for a file that they share."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from unocclude.data.errors import in_words
from unocclude.data.skeleton import Joint, Skeleton
from unocclude.data.take import Take, Track
from unocclude.io.names import clipped, letters_and_digits

_PREFIX_BYTES = 40  # set by hand: Blender cuts a bone's name at 63


def ensemble(skeletons: Mapping[str, Take]) -> tuple[Take, list[str]]:
    """One take with a root for each performer, and a note on its names. All must have the same frames, units and axes.

    Where there are several, each joint has its performer's name as a prefix: "Ann:Hips".
    """
    first = next(iter(skeletons.values()))
    if len(skeletons) == 1:
        return first, []
    prefixes = _prefixes(skeletons)
    tracks: list[Track] = []
    joints: list[Joint] = []
    for prefix, take in zip(prefixes, skeletons.values(), strict=True):
        joints += [_moved(joint, prefix, len(joints), len(tracks)) for joint in take.joints]
        tracks += [replace(track, name=prefix + track.name) for track in take.tracks]
    note = f"The performers share the file. Their joints' names begin with {in_words([repr(p) for p in prefixes])}."
    return replace(first, tracks=tuple(tracks), skeleton=Skeleton(tuple(joints))), [note]


def _prefixes(performers: Iterable[str]) -> list[str]:
    """A distinct prefix for each performer, fit to be a namespace in Maya and MotionBuilder.

    >>> _prefixes(["Ann B", "Ann-B", "舞"])
    ['Ann_B:', 'Ann_B_2:', '舞:']
    """
    names: list[str] = []
    for number, performer in enumerate(performers, 1):
        name = clipped(letters_and_digits(performer), _PREFIX_BYTES).strip("_") or "Performer"
        while name in names:
            name += f"_{number}"
        names.append(name)
    return [f"{name}:" for name in names]


def _moved(joint: Joint, prefix: str, joints_before: int, tracks_before: int) -> Joint:
    parent = joints_before + joint.parent if joint.parent >= 0 else -1
    return replace(joint.renumbered(lambda track: tracks_before + track), name=prefix + joint.name, parent=parent)
