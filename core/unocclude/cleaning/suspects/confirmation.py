"""Tells faults from real, abrupt motion such as a heel strike.

A borderline suspect is hidden and filled by Auto. It is kept only if Auto's prediction also disagrees with it.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from unocclude.cleaning.suspects.fault_sizes import min_fault_size, to_user_unit
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect
from unocclude.data.edits import mark
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import distance
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.runtime.progress import Progress

# When a suspect is confirmed. Set by hand.
_CERTAIN_SEVERITY = 3.0  # from this severity on, it is kept without a prediction
_MIN_DISAGREEMENT = 0.5  # otherwise the prediction must differ by this share of the smallest fault worth reporting,
_EXPECTED_ERROR_FACTOR = 3  # and by this many times its expected error
_MIN_LONG_DISAGREEMENT = 3  # that share for the kinds whose remedy replaces many samples:
_LONG_KINDS = ("shift", "line")

# How many suspects Auto predicts. Set by hand, so that checking a take costs less than filling a tenth of it, which
# benchmarks/check.py measures.
_BASE_PREDICTIONS = 4  # in a take of any size
_SAMPLES_PER_PREDICTION = 2000  # one more for so many samples
_MAX_PREDICTIONS = 200


def without_overlaps(unconfirmed: Sequence[UnconfirmedSuspect], certain: Sequence[Suspect]) -> list[UnconfirmedSuspect]:
    """The `unconfirmed`, less those that overlap an earlier one of them, or a span of `certain` that is cut out.

    The severe come first, so that none is lost to a borderline one which is then not confirmed.
    """
    spans_by_track: defaultdict[str, list[Gap]] = defaultdict(list)
    for suspect in certain:
        if suspect.is_cut_out:
            spans_by_track[suspect.gap.track].append(suspect.gap)
    kept = []
    for candidate in sorted(unconfirmed, key=lambda candidate: candidate.severity < _CERTAIN_SEVERITY):
        span = candidate.suspect.gap
        if not any(span.overlaps(other) for other in spans_by_track[span.track]):
            spans_by_track[span.track].append(span)
            kept.append(candidate)
    return kept


def confirm(
    take: Take, unconfirmed: Sequence[UnconfirmedSuspect], strictness: float, progress: Progress
) -> list[Suspect]:
    """The suspects that are severe, or that Auto's prediction disagrees with.

    Where there are too many borderline ones to predict, the mildest are dropped.
    """
    confirmed = [suspect for suspect, severity in unconfirmed if severity >= _CERTAIN_SEVERITY]
    borderline = [candidate for candidate in unconfirmed if candidate.severity < _CERTAIN_SEVERITY]
    borderline.sort(key=lambda candidate: -candidate.severity)

    sample_count = take.frames * len(take.tracks)
    prediction_count = min(_MAX_PREDICTIONS, _BASE_PREDICTIONS + sample_count // _SAMPLES_PER_PREDICTION)
    suspect_by_span = {suspect.gap: suspect for suspect, _ in borderline[:prediction_count]}
    spans = list(suspect_by_span)
    if not spans:
        return confirmed
    known_faults = [suspect.gap for suspect in confirmed if suspect.kind in _LONG_KINDS]  # Auto must not learn these
    for prediction in run_method(METHODS["auto"], mark(take, spans + known_faults), spans, {}, progress).fills:
        suspect = suspect_by_span[prediction.gap]
        track, frames = take[suspect.gap.track], suspect.gap.frames
        errors = distance(track, track.values[frames], prediction.values)[track.seen[frames]]
        is_long = suspect.kind in _LONG_KINDS
        share = _MIN_LONG_DISAGREEMENT if is_long else _MIN_DISAGREEMENT
        min_difference = to_user_unit(track, share * min_fault_size(take, track))
        uncertainty = _EXPECTED_ERROR_FACTOR * (prediction.expected_error or 0)
        if errors.mean() > strictness * max(min_difference, uncertainty):
            confirmed.append(replace(suspect, size=max(suspect.size, float(errors.max()))) if is_long else suspect)
    return confirmed
