"""Pairing the markers of two takes by name, whatever their case and their subject's prefix."""

from collections import defaultdict
from typing import NamedTuple

from unocclude.body.names import bare_name, split_subjects
from unocclude.data.take import Kind, Take, repeated_label


class NamePairs(NamedTuple):
    """The markers that a subject of the take and a subject of a reference both have."""

    subject: str  # the take's; empty if its names have no prefix
    reference_subject: str
    tracks: dict[int, int]  # from the take's track to the reference's

    @property
    def is_same_subject(self) -> bool:
        return self.subject.casefold() == self.reference_subject.casefold()


def name_pairs(take: Take, reference: Take) -> list[NamePairs]:
    """For every subject of the take and every subject of the reference, if they share a name."""
    found = []
    reference_subjects = markers_by_subject(reference)
    for own_subject, own in markers_by_subject(take).items():
        for other_subject, others in reference_subjects.items():
            if tracks := {track: others[name] for name, track in own.items() if name in others}:
                found.append(NamePairs(own_subject, other_subject, tracks))
    return found


def markers_by_subject(take: Take) -> dict[str, dict[str, int]]:
    """For each subject, its markers' tracks by bare name in lower case. Unlabelled and virtual ones are left out.

    >>> from unocclude.data.take import Track
    >>> tracks = [Track.measured(name, Kind.MARKER, "XY", [[0, 0]]) for name in ("Ann:LKNE", "L_Toe", "*3")]
    >>> markers_by_subject(Take(tuple(tracks), rate=100))
    {'Ann': {'lkne': 0}, '': {'l_toe': 1}}
    """
    names = {}
    for index in take.of_kind(Kind.MARKER):
        track = take.tracks[index]
        if track.is_labelled and not track.mount and repeated_label(track.name) == track.name:
            names[index] = track.name

    subjects: dict[str, dict[str, int]] = defaultdict(dict)
    for index, (subject, rest) in zip(names, split_subjects(list(names.values())), strict=True):
        subjects[subject].setdefault(bare_name(rest), index)
    return dict(subjects)
