"""Fit the laws behind Auto's expected errors again, and print them for methods/auto/calibration.py.

    python -m benchmarks.calibration FOLDER...

The folders hold takes without gaps: markers, skeletons or both. Samples are hidden, Auto fills them, and each law's
powers are fitted to the true errors. The estimators' laws come first, since they decide the blend that the last judge.
"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

import unocclude
from benchmarks import masks
from benchmarks.common import complete_markers, occlusions
from unocclude.data.vectors import to_vectors
from unocclude.filling.bodies import bodies
from unocclude.filling.methods.auto import fill_body
from unocclude.filling.methods.auto.calibration import LAWS
from unocclude.filling.methods.auto.draft import Draft
from unocclude.numerics import rotations
from unocclude.numerics.arrays import spaced
from unocclude.numerics.parallel import using_cores
from unocclude.numerics.progress import Progress
from unocclude.workflows.batch import takes_in
from unocclude_app.cli.blas import use_one_blas_thread

SECONDS = 15  # of each take
STAGES = (("regression", "edges", "channel regression"), ("marker", "channel"))


class Listener(Draft):
    """Notes, for some frames of every estimate: its signs, and its true error over the law's unit."""

    def __init__(self, take, truth):
        super().__init__(take)
        self.truth = [to_vectors(track) for track in truth.tracks]
        self.heard = defaultdict(list)

    def expected_errors(self, law, stretches, values, unit, signs):
        for number, stretch in enumerate(stretches):
            truth = self.truth[stretch.track][stretch.start : stretch.stop]
            if np.ptp(truth, axis=0).any():
                rows = spaced(stretch.length, 12)
                own = {name: np.broadcast_to(sign, values.shape[:2])[number, rows] for name, sign in signs.items()}
                units = np.broadcast_to(unit, values.shape[:2])[number, rows]
                ours, truth = values[number, rows], truth[rows]
                truth = rotations.aligned(truth, ours) if truth.shape[1] == 4 else truth
                self.heard[law].append((own, units, np.linalg.norm(ours - truth, axis=1), stretch.length))
        return super().expected_errors(law, stretches, values, unit, signs)


def scenes(folders):
    """Takes, each with gaps to hide."""
    rng = np.random.default_rng(0)
    for path in (path for folder in folders for path in takes_in(folder)):
        take = unocclude.load(path)
        if take.skeleton:
            take = take.window(1, min(take.frames, round(SECONDS * take.rate)))
            moving = [track for track in take.tracks if track.kind == "rotation" and track.values.std(0).max() > 0.5]
            yield from ((take, occlusions(take, s * take.rate, rng, 0.07, moving)) for s in (0.15, 0.4, 1.0))
            continue
        take = complete_markers(take, SECONDS)
        yield from ((take, occlusions(take, seconds * take.rate, rng, 0.07)) for seconds in (0.15, 0.5, 1.7))
        for mask in (masks.covered, masks.beyond_a_wall, masks.beyond_a_wall, masks.limbs, masks.blackouts):
            yield take, masks.as_gaps(take, mask(take, rng))


def listen(job):
    truth, gaps, laws = job
    LAWS.update(laws)
    draft = Listener(unocclude.mark(truth, gaps), truth)
    with using_cores(1):
        for members in bodies(draft.take).members:
            own = [gap for track in members for gap in draft.take.tracks[track].gaps if gap.length < truth.frames]
            if own:
                fill_body(draft, members, own, Progress())
    return draft.heard


def fitted(by_scene, names):
    """The law with these signs, its loss, and the share of mean errors that it tells within a factor of two.

    It is fitted to each estimate's mean error, and less strictly to how that is shared among the frames. The loss is
    soft on outliers, since some takes' own samples flip.
    """
    heard = [each for scene in by_scene for each in scene]
    # Long gaps count more, but not by all their frames; nor does a scene by all its gaps.
    weights = np.array([np.sqrt(each[3] / len(scene)) for scene in by_scene for each in scene])
    weights /= weights.mean()
    counts = np.array([len(true) for _, _, true, _ in heard])
    starts = np.cumsum(counts) - counts
    signs = np.log(np.vstack([np.column_stack([own[name] for name in names]) for own, *_ in heard]))
    units = np.concatenate([each[1] for each in heard])
    true = np.concatenate([each[2] + 0.02 * each[2].mean() + 1e-12 for each in heard])

    def misses(law):
        said = units * np.exp(law[0] + signs @ law[1:])
        of_means = np.log(np.add.reduceat(true, starts) / np.add.reduceat(said, starts))
        return of_means, np.log(true / said) - np.repeat(of_means, counts)

    def residuals(law):
        of_means, of_frames = misses(law)
        softened = of_means / (1 + of_means**2) ** 0.25
        return np.r_[softened * np.sqrt(weights), 0.5 * of_frames * np.sqrt(np.repeat(weights / counts, counts))]

    start = np.linalg.lstsq(np.column_stack([np.ones(len(signs)), signs]), np.log(true / units))[0]
    fit = least_squares(residuals, start, ftol=1e-4)
    law = {"factor": float(f"{np.exp(fit.x[0]):.3g}"), **dict(zip(names, fit.x[1:].round(2).tolist(), strict=True))}
    return law, np.sqrt(2 * fit.cost / len(heard)), np.mean(abs(misses(fit.x)[0]) < np.log(2))


def main():
    use_one_blas_thread()
    jobs = list(scenes(map(Path, sys.argv[1:])))
    with ProcessPoolExecutor() as pool:
        for stage in STAGES:
            heard = list(pool.map(listen, [(*job, LAWS) for job in jobs]))
            for law in stage:
                if by_scene := [scene[law] for scene in heard if scene[law]]:
                    LAWS[law], _, within = fitted(by_scene, list(by_scene[0][0][0]))
                    print(f"{law!r}: {LAWS[law]},  # {within:.0%} within a factor of two", flush=True)


if __name__ == "__main__":
    main()
