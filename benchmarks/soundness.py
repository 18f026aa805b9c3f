"""Solved skeletons of real takes: how many wrong mappings are caught, and how far standing feet move."""

import argparse
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

import unocclude
from unocclude.body.humanoid import BODY_PARTS
from unocclude.body.names.sites import Site
from unocclude.data.take import Status
from unocclude.numerics.arrays import length, runs
from unocclude.numerics.posture import upright
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.runtime.progress import Progress
from unocclude.solving import solve
from unocclude.solving.body import millimetres_per_unit, solve_body
from unocclude.solving.performers import map_performers

SECONDS = 3  # from the middle of each take
STILL_MM_PER_SECOND = 60
STANCE_SECONDS = (0.12, 1)  # shorter stances are skipped, and longer ones cut


def wrong_mappings(sites, rng):
    """Each as its row of the table, and the sites."""
    for limb, endings in {"arms": ("Arm", "Hand"), "legs": ("Leg", "Foot", "Base"), "feet": ("Foot", "Base")}.items():
        on_limb = {name: site.mirrored() for name, site in sites.items() if site.part.endswith(endings)}
        yield f"left and right {limb} exchanged", sites | on_limb
    yield "mirrored", {name: site.mirrored() for name, site in sites.items()}
    for first, second in (("LeftUpLeg", "LeftLeg"), ("LeftUpLeg", "LeftArm"), ("Hips", "Spine1")):
        partner = {first: Site(second), second: Site(first)}
        yield "two parts exchanged", {name: partner.get(site.part, site) for name, site in sites.items()}
    for name in rng.choice(list(sites), 3, replace=False).tolist():
        wrong_part = str(rng.choice([part for part in BODY_PARTS if part != sites[name].part]))
        yield "one marker on any other part", sites | {name: Site(wrong_part)}


def verdict(body):
    return "unsound" if body.is_unsound else "doubtful" if body.faults else "passed"


def count_alarms(take, rng, counts):
    performer = map_performers(take, {}, millimetres_per_unit(take), Progress())[0][0]
    body = solve_body(take, performer, Progress())
    counts["as named"][verdict(body)] += 1
    if body.faults:  # then an alarm would prove nothing
        print(take.name, *body.take.warnings)
        return
    for row, sites in wrong_mappings(performer.sites, rng):
        if sites != performer.sites:
            counts[row][verdict(solve_body(take, performer._replace(sites=sites), Progress()))] += 1
    for up in {"X", "Y", "Z"} - {take.up}:
        counts["wrong up axis"][verdict(solve_body(replace(take, up=up), performer, Progress()))] += 1


def stance_motion(take, body):
    """For each stance, in mm: travel and change of height of the markers, ankle and ball; then the ball's height."""
    positions, rotations = body.take.pose()
    to_mm = millimetres_per_unit(take) * upright(take.up).T
    shortest, longest = (round(seconds * take.rate) for seconds in STANCE_SECONDS)
    for index, joint in enumerate(body.take.skeleton.joints):
        if not joint.name.endswith("Foot"):
            continue
        ankle = 10 * positions[:, index]
        (to_ball,) = joint.tips or [child.offset for child in body.take.skeleton.joints if child.parent == index]
        ball = ankle + 10 * rotations[:, index] @ to_ball
        side = joint.name.removesuffix("Foot")
        tracks = [take[name] for name, part in body.parts.items() if part.startswith(side)]
        tracks = [track for track in tracks if (track.status == Status.MEASURED).mean() > 0.9]
        near = [track for track in tracks if np.nanmean(length(track.values @ to_mm - ankle)) < 130]
        far = [track for track in tracks if np.nanmean(length(track.values @ to_mm - ball)) < 100]
        if not near or not far:
            continue
        markers = np.stack([track.values @ to_mm for track in near + far], axis=1)
        speeds = take.rate * length(np.gradient(gaussian_smooth(markers, 0.02 * take.rate), axis=0)).max(1)
        for start, stop in runs(speeds < STILL_MM_PER_SECOND):
            if stop - start >= shortest:
                paths = (markers, ankle[:, None], ball[:, None])
                extents = [np.ptp(path[start:stop][:longest], axis=0) for path in paths]
                motions = [(length(extent[:, ::2]).mean(), extent[:, 1].mean()) for extent in extents]
                yield [*np.ravel(motions), ball[start:stop, 1].mean()]


def middle(take, seconds):
    frames = min(take.frames, round(seconds * take.rate))
    start = (take.frames - frames) // 2
    return unocclude.trim(take, start, start + frames)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=("alarms", "feet"))
    parser.add_argument("files", nargs="+", type=Path)
    arguments = parser.parse_args()
    takes = map(unocclude.load, arguments.files)
    if arguments.measure == "alarms":
        counts = defaultdict(Counter)
        rng = np.random.default_rng(0)
        for take in takes:
            count_alarms(middle(take, SECONDS), rng, counts)
        for row, verdicts in counts.items():
            print(f"{row:32}", dict(verdicts))
        return

    stances = []
    for take in (middle(take, 10) for take in takes):
        stances += stance_motion(take, solve(take, {}, Progress()).bodies[0])
    motions, heights = np.array(stances)[:, :-1], np.array(stances)[:, -1]
    print(len(stances), "stances: travel and change of height of the markers, the ankle and the ball")
    print("mean", motions.mean(0).round(1), "most", motions.max(0).round(1))
    print(
        f"The ball is over 5 mm below a floor at zero in {(heights < -5).sum()}, and at worst {-heights.min():.0f} mm"
    )


if __name__ == "__main__":
    main()
