"""What of a raw take is not worth keeping: its ends, where nobody is in view, and tracks that show no marker."""

from typing import NamedTuple

import numpy as np

from unocclude.body.groups import LEAST_PERFORMER_TRACKS, Bodies, out_of_view
from unocclude.data.take import Take


class StrayTracks(NamedTuple):
    """Names of tracks. None is in two lists."""

    never_seen: list[str]
    ghosts: list[str]  # unlabelled, and moving with no body
    fragments: list[str]  # unlabelled and mostly absent. They may be pieces of a marker's real path


def frames_in_view(take: Take, bodies: Bodies) -> tuple[int, int]:
    """From the first frame on which a performer is in view, up to the frame after the last.

    Props and stray points count only in a take without a performer: a box on the floor is seen all the time.
    """
    seen = [body for body in bodies.members if any(take.tracks[index].seen.any() for index in body)]
    strays = bodies.ghosts | {index for index, track in enumerate(take.tracks) if track.is_absent}
    real = [body for body in seen if not strays.issuperset(body)]
    performers = [body for body in real if len(body) >= LEAST_PERFORMER_TRACKS]
    in_view = np.zeros(take.frames, bool)
    for body in performers or real or seen:
        in_view |= ~out_of_view(take, body)
    frames = np.flatnonzero(in_view)
    return (int(frames[0]), int(frames[-1]) + 1) if len(frames) else (0, take.frames)


def stray_tracks(take: Take, bodies: Bodies) -> StrayTracks:
    strays = StrayTracks([], [], [])
    for index, track in enumerate(take.tracks):
        if not track.seen.any():
            strays.never_seen.append(track.name)
        elif track.is_fragment:
            strays.fragments.append(track.name)
        elif index in bodies.ghosts:
            strays.ghosts.append(track.name)
    return strays
