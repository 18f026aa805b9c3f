"""What each stage of Auto is worth, as Markdown tables: python -m benchmarks.auto_stages [markers] [raw] [joints]

Samples are hidden in excerpts of the public takes, and filled with one stage switched off at a time.
"""

import sys
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.spatial.distance import pdist, squareform
from scipy.stats import gmean

import unocclude
from benchmarks import masks, public_takes
from benchmarks.common import USUAL_GAP_SECONDS, complete_markers, joint_occlusions, occlusions
from unocclude import Gap, Take
from unocclude.data.take import Kind
from unocclude.data.vectors import to_vectors
from unocclude.filling import rigid_distances
from unocclude.filling.methods import METHODS, auto
from unocclude.filling.methods.auto import edges, joints, markers
from unocclude.filling.methods.auto.tuning import GapLength, Tuning
from unocclude.numerics import bridging, rotations
from unocclude.numerics.arrays import length, spaced_indices
from unocclude.runtime.parallel import using_cores
from unocclude_app.cli.blas import use_one_blas_thread

SEEDS = (0, 1, 2)  # each draws its own excerpt of a take, and its own gaps
SECONDS = 5  # of an excerpt
# These scenes get longer ones, since they depend on finding like moments elsewhere in the take.
LONG_SCENES = ("Walls", "Lost limb")
LONG_SECONDS = 12
COMPLETE_TAKES = ("cmu_01_01.c3d", "cmu_85_02.c3d", "cmu_135_02.c3d")
RAW_TAKES = (
    "aml_kneeltorun.c3d",
    "btk_Gait.trc",
    "btk_mocap36.c3d",
    "c3dorg_phasespace_sample.c3d",
    "ktk_racing_full.c3d",
    "ktk_sprintbasket.c3d",
)
SKELETONS = ("02_05.bvh", "05_03.bvh", "09_12.bvh")

# What the eye sees as a stretched bone. Shares of the take's size, set by hand.
RIGID_RANGE = 0.015  # a distance whose range is narrower is rigid
VISIBLE_STRETCH = 0.01  # beyond that range
LEAST_SIGHTINGS = 20  # of a pair, in the 100 frames that are judged


def tuned(**changes):
    """Within this context, Auto has these changes to its tuning."""
    return patch.dict(METHODS, auto=replace(auto.METHOD, run=partial(auto.run, tuning=Tuning(**changes))))


def without_like_moments(features, misses, starts, sizes):
    """In place of `bridging.predict_residual`: no correction, and the error that all examples have on average."""
    size, profile = bridging._average_errors(length(misses) / sizes[1:, None] + 1e-100, np.zeros(len(misses)))
    return 0 * misses[0], sizes[0] * size * profile


def unmoved(points, errors, free, *_):
    return [np.zeros(points[section].shape) for section in free]


def first_round_only(*arguments, is_repeat, regress=joints.regress_joint):
    return [] if is_repeat else regress(*arguments, is_repeat=False)


# Each is a context in which its stage is switched off.
SHARED_STAGES = {
    "Edges: correction by like moments": patch.object(edges, "predict_residual", without_like_moments),
    "Edges: error by liveliness": patch.object(edges, "expected_sizes", lambda signs, _: np.ones(len(signs))),
    "Merging velocity and acceleration": tuned(memory_seconds=(0, 0), joint_memory_seconds=0),
}
MARKER_STAGES = {
    "Interpolating short gaps": tuned(very_short_gap=GapLength(0, 0), short_gap=GapLength(0, 0)),
    "Cuts where donors change": tuned(most_cuts=0),
    "Donors from all over the body": tuned(loose_cost=np.inf),
    "Donors' motion as features": tuned(motion_weights=(0, 0, 0, 0)),
    "Tilt and height as features": tuned(tilt_weight=0, height_weight=0),
    "Fitting the kernel": tuned(fitting_rounds=0),
    "Edges, where donors are loose": tuned(steady_pair_cost=np.inf),
    "Offset from a seen marker": patch.object(markers, "estimate_offset_from_edges", lambda *_: None),
    "Held pose": patch.object(markers, "estimate_held_pose", lambda *_: None),
    "Checking estimates against distances": tuned(checked_neighbours=0),
    **SHARED_STAGES,
    "Smoothing uncertain fills": tuned(smoothing_error=np.inf),
    "Freeing samples that break a distance": patch.object(rigid_distances, "_ERROR_PER_EXCESS", 0),
    "Restoring distances": patch.object(markers, "restore_distances", unmoved),
    "Second round": patch.object(markers._RegressionRounds, "_is_unsettled", lambda *_: False),
}
JOINT_STAGES = {
    "Regression on other joints": patch.object(joints, "regress_joint", lambda *_, is_repeat: []),
    "Root from planted feet": patch.object(edges, "root_path_from_contacts", lambda *_: None),
    **SHARED_STAGES,
    "Second round": patch.object(joints, "regress_joint", first_round_only),
}


class Scene(NamedTuple):
    column: str  # of the table
    truth: Take  # it may have gaps of its own
    hidden: list[Gap]


class Result(NamedTuple):
    column: str
    error: float  # the mean distance from the truth
    worst: float  # its 99th percentile
    kinks: float  # the root mean square error of the acceleration, in the fills and at their edges
    stretched: float  # the share of the filled samples that break a rigid distance
    surprises: list[float]  # each hidden span's true error over the expected one


def excerpts(folder, names_and_seeds, seconds=SECONDS):
    for name, seed in names_and_seeds:
        (path,) = public_takes.require(public_takes.default_folder(), f"{folder}/{name}")
        take = unocclude.load(path)
        rng = np.random.default_rng([seed, take.frames])
        frames = min(take.frames - 1, round(seconds * take.rate))
        start = rng.integers(1, take.frames - frames + 1)  # frame 0 may be a T-pose
        yield take.window(start, start + frames), rng


def scattered(take, rng):
    hidden = masks.limbs(take, rng)
    for gap in occlusions(take, USUAL_GAP_SECONDS * take.rate, rng, 0.06):
        hidden[gap.frames, take.index(gap.track)] = True
    return hidden


def brief(take, rng):
    """Gaps of about a twelfth of a second."""
    hidden = np.zeros((take.frames, len(take.tracks)), bool)
    for gap in occlusions(take, take.rate / 12, rng, 0.015):
        hidden[gap.frames, take.index(gap.track)] = True
    return hidden


def lost_limb(take, rng):
    """A marker and its nine nearest are lost for two and a half seconds."""
    hidden = np.zeros((take.frames, len(take.tracks)), bool)
    distances = squareform(np.mean([pdist(pose) for pose in take.points()], axis=0))
    hidden[take.frames // 4 :][: round(2.5 * take.rate), np.argsort(rng.choice(distances))[:10]] = True
    return hidden


def few_seen(take, rng):
    """Only two markers are seen for a second, and only one for the last half second."""
    hidden = np.zeros((take.frames, len(take.tracks)), bool)
    order = rng.permutation(len(take.tracks))
    hidden[take.frames // 3 :][: round(take.rate), order[2:]] = True
    hidden[-round(take.rate / 2) :, order[1:]] = True
    return hidden


MASKS = {
    "Scattered": scattered,
    "Brief": brief,
    "Covered": masks.covered,
    "Walls": masks.beyond_a_wall,
    "Lost limb": lost_limb,
    "Few seen": few_seen,
    "Black-outs": masks.blackouts,
}


def marker_scenes():
    for excerpt, rng in excerpts("complete", zip(COMPLETE_TAKES, SEEDS, strict=True), LONG_SECONDS):
        for column, mask in MASKS.items():
            take = complete_markers(excerpt, LONG_SECONDS if column in LONG_SCENES else SECONDS)
            yield Scene(column, take, masks.as_gaps(take, mask(take, rng)))


def raw_scenes():
    """The take's own gaps are hidden again at another time, with some scattered ones, on the well-seen markers."""
    for take, rng in excerpts("gappy", product(RAW_TAKES, SEEDS)):
        seen = np.column_stack([track.seen for track in take.tracks])
        in_view = seen.sum(1, keepdims=True) > seen.sum(1).max() / 2
        hidden = np.roll(~seen & in_view, rng.integers(take.frames // 4, take.frames // 2), axis=0)
        for gap in occlusions(take, USUAL_GAP_SECONDS * take.rate, rng, 0.04):
            hidden[gap.frames, take.index(gap.track)] = True
        yield Scene("Error", take, masks.as_gaps(take, hidden & seen & (seen.sum(0) > in_view.sum() / 2)))


def joint_scenes():
    for take, rng in excerpts("skeletons", zip(SKELETONS, SEEDS, strict=True)):
        yield Scene("Joints", take, joint_occlusions(take, rng))
        start = rng.integers(take.frames // 4, take.frames // 2)
        blackout = [Gap(track.name, start, start + round(take.rate / 3)) for track in take.tracks]
        yield Scene("Black-outs", take, blackout[1:])
        yield Scene("Root", take, occlusions(take, USUAL_GAP_SECONDS * take.rate, rng, 0.2, take.tracks[:1]))


def measure(scene):
    truth = scene.truth
    take = unocclude.mark(truth, scene.hidden)
    fills = unocclude.fill(take).fills
    filled = unocclude.commit(take, fills)
    errors, kinks, surprises = [], [], []
    for fill in fills:
        with_edges = slice(max(0, fill.gap.start - 2), fill.gap.stop + 2)
        ours, true = (to_vectors(each[fill.gap.track], with_edges) for each in (filled, truth))
        offsets = ours - (rotations.aligned(true, ours) if true.shape[1] == 4 else true)
        distances = length(offsets)[fill.gap.shifted(-with_edges.start).frames]
        is_known = ~np.isnan(distances)
        if is_known.any() and np.nanmax(np.nanstd(true, axis=0)) > 1e-6:  # a joint may be fixed
            errors.append(distances[is_known])
            kinks.append(length(np.diff(offsets, 2, axis=0)))
            to_degrees = np.degrees(2) if truth[fill.gap.track].kind is Kind.ROTATION else 1
            surprises.append(to_degrees * distances[is_known].mean() / fill.errors[is_known].mean())
    errors = np.concatenate(errors)
    kink = np.sqrt(np.nanmean(np.concatenate(kinks) ** 2))
    stretched = 0 if truth.skeleton else stretched_share(truth, take, filled)
    return Result(scene.column, errors.mean(), np.quantile(errors, 0.99), kink, stretched, surprises)


def stretched_share(truth, take, filled):
    frames = spaced_indices(take.frames, 100)
    tracks = take.of_kind(Kind.MARKER)
    true, ours = (np.array([pdist(pose) for pose in each.block(tracks, frames)]) for each in (truth, filled))
    shortest, longest = np.fmin.reduce(true), np.fmax.reduce(true)
    is_rigid = (longest - shortest < RIGID_RANGE * truth.size) & (np.isfinite(true).sum(0) >= LEAST_SIGHTINGS)
    is_broken = is_rigid & (np.maximum(shortest - ours, ours - longest) > VISIBLE_STRETCH * truth.size)
    breaks = np.array([squareform(pairs).any(1) for pairs in is_broken])
    is_filled = np.isnan(take.block(tracks, frames)[..., 0]) & ~np.isnan(filled.block(tracks, frames)[..., 0])
    return breaks[is_filled].mean()


def row(title, results, usual):
    """Errors and kinks are geometric means over the scenes, of the figure over that with all stages on."""

    def ratio(figure, column=None):
        pairs = [pair for pair in zip(results, usual, strict=True) if column in (None, pair[0].column)]
        return f"{gmean([getattr(ours, figure) / getattr(theirs, figure) for ours, theirs in pairs]):.2f}"

    cells = [ratio("error", column) for column in dict.fromkeys(result.column for result in results)]
    cells += [ratio("worst"), ratio("kinks"), f"{np.mean([result.stretched for result in results]):.1%}"]
    cells.append(f"{np.mean([np.mean(abs(np.log2(result.surprises)) < 1) for result in results]):.0%}")
    cells.append(f"{np.mean([np.mean(np.array(result.surprises) > 3) for result in results]):.1%}")
    return f"| {title} | {' | '.join(cells)} |"


TABLES = {
    "markers": (marker_scenes, MARKER_STAGES),
    "raw": (raw_scenes, MARKER_STAGES),
    "joints": (joint_scenes, JOINT_STAGES),
}


def print_table(scenes, stages):
    usual = [measure(scene) for scene in scenes]
    columns = [*dict.fromkeys(scene.column for scene in scenes), "Worst", "Kinks", "Stretched", "Within 2×", "Over 3×"]
    print(f"| Switched off | {' | '.join(columns)} |\n|---|{'---:|' * len(columns)}")
    print(row("Nothing", usual, usual))
    for title, switched_off in stages.items():
        with switched_off:
            print(row(title, [measure(scene) for scene in scenes], usual), flush=True)
    print()


def main(names):
    if not set(names) <= set(TABLES):
        sys.exit(__doc__)
    use_one_blas_thread()
    with using_cores(1):
        for scenes, stages in map(TABLES.get, names or TABLES):
            print_table(list(scenes()), stages)


if __name__ == "__main__":
    main(sys.argv[1:])
