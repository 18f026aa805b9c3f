"""Labelling two performers: against the take's duration, and at four times the length."""

import time

import numpy as np

import unocclude
from benchmarks.common import USUAL_GAP_FRAMES, Measurement, long_take, occlusions, with_values
from benchmarks.scrambling import right_and_wrong, scrambled
from unocclude.demo import complete_demo

_SECONDS = 60
_LENGTHS = 4  # the short take is this many times shorter
_GROWTH_ALLOWANCE = 1.25


def run(data_folder):
    markers = 2 * len(complete_demo(markers=True).tracks)
    for scene, nameless_share in (("half the fragments", 0.5), ("no names", 1)):
        short_seconds, _ = _label(_SECONDS / _LENGTHS, markers, nameless_share)
        seconds, right = _label(_SECONDS, markers, nameless_share)
        detail = f"{seconds:.1f} s for {markers} markers; {right:.1%} right"
        yield Measurement(f"Labelling {scene}, over the duration", seconds / _SECONDS, "×", at_most=1, detail=detail)
        growth = seconds / short_seconds
        yield Measurement(f"  at {_LENGTHS} times the length", growth, "×", at_most=_GROWTH_ALLOWANCE * _LENGTHS)


def _label(seconds, markers, nameless_share):
    """How long it takes, and the share that is right."""
    rng = np.random.default_rng(0)
    truth = _unlike_performers(long_take(seconds, markers))
    hidden = np.isnan(unocclude.mark(truth, occlusions(truth, USUAL_GAP_FRAMES, rng)).points()[..., 0])
    raw = scrambled(truth, hidden, nameless_share, rng)
    references = [_unlike_performers(long_take(5, markers))] if nameless_share == 1 else []
    start_time = time.perf_counter()
    labelled = unocclude.label(raw, references=references).take
    return time.perf_counter() - start_time, right_and_wrong(truth, hidden, raw, labelled)[0]


def _unlike_performers(take):
    """The second is a little smaller, or nothing could tell who is who."""
    return with_values(take, lambda track: track.values * (0.94 if track.name.startswith("B:") else 1))
