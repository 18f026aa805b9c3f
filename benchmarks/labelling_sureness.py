"""How often labels are wrong, by how sure they were said to be.

    python -m benchmarks.labelling_sureness FOLDER_OF_C3D_TAKES

The first half of each take is labelled: with half of its fragments named, with none and its second half as the
reference, and with none and the next take that has its marker set.
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import complete_markers
from benchmarks.masks import covered
from benchmarks.scrambling import right_and_wrong, scrambled

_SECONDS = 24
_SURENESS_EDGES = (0, 0.8, 0.95, 0.99, 1.01)
_LEAST_SHARED_NAMES = 0.9


def main(folder: Path) -> None:
    takes = [complete_markers(unocclude.load(path), _SECONDS) for path in sorted(folder.glob("*.c3d"))]
    takes = [unocclude.rename(take, {t.name: t.name.rpartition(":")[2] for t in take.tracks}) for take in takes]
    rng = np.random.default_rng(0)
    shares = {}
    outcomes = []  # sureness, and whether the label was wrong
    for number, whole in enumerate(takes):
        truth = whole.window(0, whole.frames // 2)
        names = {track.name for track in truth.tracks}
        scenes = {"half named": [], "no names": [whole.window(whole.frames // 2, whole.frames)]}
        for other in takes[number + 1 :] + takes[:number]:
            other_names = {track.name for track in other.tracks}
            if len(names & other_names) >= _LEAST_SHARED_NAMES * len(names | other_names):
                scenes.setdefault("another performer", [unocclude.delete(other, other_names - names)])
        hidden = covered(truth, rng)
        for scene, references in scenes.items():
            raw = scrambled(truth, hidden, 1 if references else 0.5, rng)
            labelling = unocclude.label(raw, references=references)
            shares.setdefault(scene, []).append(right_and_wrong(truth, hidden, raw, labelling.take))
            for label in labelling.labels:
                is_wrong = (raw[label.track].values[label.start] != truth[label.marker].values[label.start]).any()
                outcomes.append((label.sureness, is_wrong))

    for scene, values in shares.items():
        right, wrong = np.mean(values, axis=0)
        print(f"{scene:20}{right:7.1%} of the samples right, {wrong:5.1%} wrong, on {len(values)} takes")
    sureness, is_wrong = np.array(outcomes).T
    for least, most in pairwise(_SURENESS_EDGES):
        chosen = (least <= sureness) & (sureness < most)
        print(f"sure from {least:4.0%}: {int(is_wrong[chosen].sum()):4} wrong of {chosen.sum():5} fragments")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
