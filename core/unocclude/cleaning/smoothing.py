"""Changes that the user directs: smoothing a range, and pinning a fill."""

from collections.abc import Sequence

from unocclude.data.edits import Edit, overwrite_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import blend_in, to_vectors
from unocclude.filling.method import around
from unocclude.numerics.arrays import present, runs
from unocclude.numerics.progress import Progress


def smooth_edit(take: Take, spans: Sequence[Gap], cutoff: float, progress: Progress) -> Edit:
    """A second-order Butterworth low-pass, run forwards and backwards, that fades in at each span's edges."""
    from scipy.signal import butter, sosfiltfilt

    if not 0 < cutoff < take.rate / 2:
        raise UnoccludeError(f"the cut-off must lie between 0 and {take.rate / 2:g} Hz, not {cutoff:g}")
    sections, first, changes = butter(2, cutoff, fs=take.rate, output="sos"), int(take.has_calibration_frame), []
    for span in progress.each([span._replace(start=max(first, span.start)) for span in spans if span.stop > first]):
        window = around(take, span, 3 / cutoff)[0]
        window = slice(max(first, window.start), window.stop)
        vectors = to_vectors(take[span.track], window).copy()
        for start, stop in runs(present(vectors)):
            reach = min(stop - start - 1, round(3 * take.rate / cutoff))
            vectors[start:stop] = sosfiltfilt(sections, vectors[start:stop], axis=0, padlen=reach)
        changes.append((span, blend_in(take, span, vectors[span.shifted(-window.start).frames])))
    return overwrite_edit(take, "Smooth", changes)
