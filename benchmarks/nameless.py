"""How near a skeleton that is found without names comes to the one that the names give.

    python -m benchmarks.nameless TAKE...

Each take's named markers are shuffled and called M1, M2 and so on, on its first and its last five seconds.
"""

import sys
from dataclasses import replace

import numpy as np

import unocclude
from unocclude.runtime.progress import Progress
from unocclude.solving import solve
from unocclude_app.cli.blas import use_one_blas_thread

SECONDS = 5
NEAR_MM = 40
JUDGED_JOINTS = ("Hips", "Head", "Leg", "Foot", "Arm", "Hand")  # by the ends of their names


def joint_paths(body):
    """By name, in millimetres."""
    positions, _ = body.take.pose()
    return {joint.name: 10 * positions[:, index] for index, joint in enumerate(body.take.skeleton.joints)}


def distances(take):
    """Each joint's mean distance from its place in the named solve. It is infinite for a joint that is not found."""
    named = solve(take, {}, Progress()).bodies[0]
    order = np.random.default_rng(0).permutation(list(named.parts))
    tracks = tuple(replace(take[name], name=f"M{number}") for number, name in enumerate(order, 1))
    try:
        found = joint_paths(solve(replace(take, tracks=tracks), {}, Progress()).bodies[0])
    except unocclude.UnoccludeError:
        found = {}
    return {
        name: np.linalg.norm(path - found[name], axis=1).mean() if name in found else np.inf
        for name, path in joint_paths(named).items()
        if name.endswith(JUDGED_JOINTS)
    }


def main(paths):
    means = []
    for path in paths:
        take = unocclude.load(path)
        frames = min(take.frames, round(SECONDS * take.rate))
        for start in {0, take.frames - frames} if take.frames > 1.5 * frames else {0}:
            by_joint = distances(take.window(start, start + frames))
            means.append(np.mean(list(by_joint.values())))
            worst = sorted(by_joint, key=by_joint.get, reverse=True)[:3]
            details = ", ".join(f"{name} {by_joint[name]:.0f}" for name in worst)
            print(f"{take.name[:24]:25}from frame {start:<6}{means[-1]:4.0f} mm   {details}", flush=True)
    print(f"{np.sum(np.array(means) < NEAR_MM)} of {len(means)} within {NEAR_MM} mm; median {np.median(means):.0f} mm")


if __name__ == "__main__":
    use_one_blas_thread()
    main(sys.argv[1:])
