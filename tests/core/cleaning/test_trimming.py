from dataclasses import replace

import numpy as np

import unocclude
from tests.support import tumbling_body, walker
from unocclude import Gap, Track
from unocclude.body.groups import bodies
from unocclude.cleaning.trimming import stray_tracks
from unocclude.data.take import Kind


def with_tracks(take, **paths):
    tracks = [Track.measured(name.replace("n", "*"), Kind.MARKER, "XYZ", path) for name, path in paths.items()]
    return replace(take, tracks=(*take.tracks, *tracks))


def late_and_early():
    """The performer comes at frame 50, is away from 200 to 400, and leaves at 560."""
    take = walker().window(0, 600)
    return unocclude.mark(
        take, [Gap(track.name, *frames) for track in take.tracks for frames in ((0, 50), (200, 400), (560, 600))]
    )


def test_only_the_ends_go_and_a_prop_that_is_always_seen_does_not_keep_them():
    box = np.tile(tumbling_body(1, 4) - [2400, 1300, 0], (600, 1, 1))
    take = with_tracks(late_and_early(), **{f"Box{corner}": box[:, corner] for corner in range(4)})
    trimmed = unocclude.trim(take)
    assert (trimmed.first_frame - take.first_frame, trimmed.frames) == (50, 510)
    assert unocclude.trim(trimmed) is trimmed


def test_strays_are_told_apart():
    reflection = np.tile([3000.0, 10, 4000], (600, 1))
    glimpse = np.where(np.arange(600)[:, None] < 20, -reflection, np.nan)
    take = with_tracks(walker().window(0, 600), n1=reflection, n2=glimpse, Lost=glimpse * np.nan)
    assert stray_tracks(take, bodies(take)) == (["Lost"], ["*1"], ["*2"])
