"""A take that holds both markers and a skeleton, from its gaps to its files."""

from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.support import errors, same_samples, walker, walker_with_both
from unocclude import Gap, UnoccludeError
from unocclude.body.groups.naming import performer_groups
from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Source, Track
from unocclude.filling.references.verdicts import reference_verdicts
from unocclude.runtime.progress import Progress
from unocclude.workflows.export import ExportSettings, prepare_export

MARKER_GAP = Gap("LKNE", 100, 130)
JOINT_GAP = Gap("LeftLeg", 110, 140)


def gappy():
    return unocclude.mark(walker_with_both(), [MARKER_GAP, JOINT_GAP])


def test_the_gaps_of_markers_joints_and_rigid_bodies_are_filled():
    truth = walker_with_both()
    turning = Track.measured("LFWT rotation", Kind.ROTATION, truth["Hips"].axes, truth["Hips"].values)
    truth = replace(truth, tracks=(*truth.tracks, turning))
    gaps = [MARKER_GAP, JOINT_GAP, Gap(turning.name, 50, 55)]
    take = unocclude.mark(truth, gaps)
    assert take.gaps() == gaps
    take = unocclude.commit(take, unocclude.fill(take).fills)
    assert [errors(take, truth, gap).mean() < most for gap, most in zip(gaps, (5, 3, 1), strict=True)] == [True] * 3


def test_the_spikes_of_markers_and_joints_are_found():
    take = walker_with_both()
    tracks = list(take.tracks)
    for name, frame, size in (("LKNE", 60, 80), ("RightArm", 150, 40)):
        values = take[name].values.copy()
        values[frame, 0] += size
        tracks[take.index(name)] = Track.measured(name, take[name].kind, take[name].axes, values)
    suspects = unocclude.check(replace(take, tracks=tuple(tracks)))
    assert [suspect.gap for suspect in suspects] == [Gap("LKNE", 60, 61), Gap("RightArm", 150, 151)]


def test_markers_are_deleted_added_and_renamed_without_moving_a_joint():
    take = unocclude.delete(walker_with_both(), ["C7", "*HD"])
    take = unocclude.rename(unocclude.add_marker(take, "Extra"), {"LKNE": "Knee", "Hips": "Root"})
    assert {"Knee", "Extra", "Root", "Root position"} <= {track.name for track in take.tracks}
    np.testing.assert_array_equal(take.pose()[0], walker_with_both().pose()[0])
    with pytest.raises(UnoccludeError, match="need their tracks"):
        unocclude.delete(take, ["Root"])


@pytest.mark.parametrize("suffix", ["c3d", "trc", "csv"])
def test_a_marker_format_gets_the_markers(tmp_path, suffix):
    notes = unocclude.save(gappy(), tmp_path / f"a.{suffix}")
    back = unocclude.load(tmp_path / f"a.{suffix}")
    assert "holds the markers, but not the skeleton" in notes[0]
    assert back.gaps() == [MARKER_GAP]
    np.testing.assert_allclose(back.points(), gappy().points()[:, : len(walker().tracks)], atol=1e-3)


def test_bvh_gets_the_skeleton_itself_with_only_its_own_gaps_held(tmp_path):
    export = prepare_export(gappy(), tmp_path / "a.bvh", Progress(), ExportSettings(), hold_gaps=True)
    export.write(Progress())
    assert export.remarks == [
        "BVH holds the skeleton, but not the markers.",
        "The last pose is held through 1 unfilled gap.",
    ]
    back = unocclude.load(tmp_path / "a.bvh")
    same_joints = [gappy().point_names.index(name) for name in back.point_names]
    np.testing.assert_allclose(back.pose()[0], gappy().points()[:, same_joints], atol=1e-2)


def test_fbx_gets_both_or_on_request_the_markers(tmp_path):
    path = tmp_path / "a.fbx"
    for markers in (False, True):
        unocclude.save(gappy(), path, markers=markers)
        assert b"LKNE\0\1Model" in path.read_bytes()
        assert (b"LeftLeg\0\1Model" in path.read_bytes()) != markers


def test_a_project_keeps_both(tmp_path):
    opened = Source.of("fbx", b"a scene", gappy(), None, Reading()).opened
    take = unocclude.delete(unocclude.commit(opened, unocclude.fill(opened, method="linear").fills), ["C7"])
    unocclude.save(take, tmp_path / "a.unocclude")
    back = unocclude.load(tmp_path / "a.unocclude")
    assert same_samples(back, take)
    assert back.skeleton == take.skeleton


def test_a_reference_teaches_whichever_of_the_two_it_has():
    later = walker_with_both(600).window(300, 600)
    references = (later, later.without_skeleton(), later.only(later.joint_tracks))
    verdicts = reference_verdicts(replace(gappy(), references=references))
    taught = [(bool(verdict.placements), bool(verdict.skeleton)) for verdict in verdicts]
    assert taught == [(True, True), (True, False), (False, True)]


def test_the_skeleton_beside_markers_is_no_second_performer():
    assert sorted(performer_groups(gappy()).names) == ["Performer", "Skeleton"]
