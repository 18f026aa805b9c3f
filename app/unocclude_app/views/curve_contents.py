"""What the curves view plots: the selected track's channels, and the further plots that are made from them."""

import math
from collections.abc import Callable, Collection, Sequence
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np

from unocclude.analysis import kinematics
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Track
from unocclude.numerics.arrays import Floats, Mask, mean_present
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.views.channel_plot import Band, Content, Hypotheses, Line

# Of overlaid tracks and of neighbours. None is a channel's colour, or that of a single preview.
OTHER_COLOURS = ("#e8c170", "#c9a0f0", "#9fdde6", "#f0a8c4", "#b8b8a0", "#d98f4e", "#8f9bb8", "#e4eeb0")

# These are set by hand.
_MARGIN_FRAMES = 2  # beyond the view, so that even the acceleration runs to the edges of its plot
_MAX_SPIKE_FRAMES = 5  # a suspect up to this long brings up the acceleration
_LEAST_STEP = 0.2  # of a channel's least range: that of speed and acceleration, as a change in one frame


class Further(Enum):
    """The plots below the channels, from the top down."""

    SPEED = auto()
    ACCELERATION = auto()
    NEIGHBOURS = auto()
    CANDIDATES = auto()


def further_plots(document: Document, asked: Collection[Further]) -> list[Further]:
    """Those that are asked for, and those that appear by themselves."""
    shown = set(asked)
    if document.uncommitted.is_test or len(document.previews) > 1:
        shown.add(Further.CANDIDATES)
    if len(document.selection.gaps) == 1:
        entry = document.entries.get(document.selection.gaps[0])
        if entry and entry.suspect and entry.gap.length <= _MAX_SPIKE_FRAMES:
            shown.add(Further.ACCELERATION)  # on a fast limb, a spike is less than a pixel of the channel's range
    return [plot for plot in Further if plot in shown]


def overlaid_tracks(document: Document) -> list[Track]:
    """The other selected tracks that are of the current one's kind, as many as there are colours for."""
    kind = document.take[document.selection.track].kind
    others = (document.take[name] for name in document.selection.more_tracks)
    return [track for track in others if track.kind is kind][: len(OTHER_COLOURS)]


class Contents:
    """The plots' contents for the document as it is now, on the frames that are in view."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._previews = document.previews
        self._track = track = document.take[document.selection.track]
        self._overlaid = overlaid_tracks(document)
        self._unit = document.take.unit_of(track.name)
        self._least_range = kinematics.least_range(track, document.overview.size)
        first, last = document.timeline.view
        start = max(0, int(first) - _MARGIN_FRAMES)
        stop = min(document.take.frames, math.ceil(last) + _MARGIN_FRAMES)
        self.span = Gap(track.name, start, stop)
        self._values = track.values[start:stop]
        self._previewed = [preview.values(track, start, stop) for preview in self._previews]
        self._covered = [preview.covers(self.span) for preview in self._previews]

    def channels(self, *, aligned: bool) -> list[Content]:
        """With `aligned`, each overlaid track is shifted to the current one's mean."""
        track = self._track
        committed = track.fills_within(self.span.start, self.span.stop)
        bands = [_error_band(track, self.span, committed, theme.STATES[State.FILLED])]
        if self._previews:
            chosen = self._previews[0]
            bands.append(_error_band(track, self.span, chosen.within(self.span), chosen.colour))
        overlays = [kinematics.on_axes(other, self._as_committed(other), track.axes) for other in self._overlaid]
        if aligned:
            own = self._as_committed(track)
            overlays = [values + np.nan_to_num(mean_present(own - values)) for values in overlays]

        contents = []
        for channel, axis in enumerate(track.axes):
            colour = theme.CHANNEL_COLOURS.get(axis, theme.TEXT)
            lines = [Line(values[:, channel], tint) for values, tint in zip(overlays, OTHER_COLOURS, strict=False)]
            lines += self._own_lines(partial(np.take, indices=channel, axis=1), colour)
            content = Content(
                title=track.name if track.kind is Kind.SERIES else axis,
                colour=colour,
                lines=lines,
                least_range=self._least_range,
                bands=[Band(band.low[:, channel], band.high[:, channel], band.colour) for band in bands],
                hypotheses=self._hypotheses(channel),
                pins=self._pins(channel),
                legend=self._overlay_legend(aligned) if channel == 0 else (),
            )
            contents.append(content)
        return contents

    def further(self, further: Further, find_neighbours: Callable[[], Sequence[kinematics.Neighbour]]) -> Content:
        match further:
            case Further.SPEED:
                return self._derivative("Speed", "/s", kinematics.speed, order=1)
            case Further.ACCELERATION:
                return self._derivative("Acceleration", "/s²", kinematics.acceleration, order=2)
            case Further.NEIGHBOURS:
                return self._neighbours(find_neighbours())
            case Further.CANDIDATES:
                return self._candidates()

    def _neighbours(self, neighbours: Sequence[kinematics.Neighbour]) -> Content:
        """Each distance less its usual value, so that all share one scale and a rigid one is flat at zero."""
        own = self._as_committed(self._track)
        lines = []
        legend = []
        for neighbour, colour in zip(neighbours, OTHER_COLOURS, strict=False):
            other = neighbour.track
            distances = kinematics.distance(self._track, own, other, self._as_committed(other))
            lines.append(Line(distances - neighbour.usual_distance, colour))
            usual = np.format_float_positional(neighbour.usual_distance, precision=3, fractional=False, trim="-")
            legend.append((f"{other.name} {usual} {self._unit}".replace(" °", "°").strip(), colour))
        legend = legend or [("No other track is seen together with this one", theme.DIM)]
        unit = f"{self._unit} off usual".strip()
        return Content("Neighbours", theme.TEXT, lines, self._least_range, unit=unit, legend=legend)

    def _candidates(self) -> Content:
        """Each candidate's distance from the truth where that is known, or else from the chosen one."""
        testing = self._document.uncommitted.is_test
        reference = self._values if testing else self._previewed[0]
        lines = self._preview_lines(lambda values: kinematics.distance(self._track, values, self._track, reference))
        source = "the truth" if testing else self._previews[0].title
        legend = [(f"Distance from {source}", theme.TEXT if testing else self._previews[0].colour)]
        title = "Error" if testing else "Difference"
        return Content(title, theme.TEXT, lines, self._least_range, unit=self._unit, legend=legend, from_zero=True)

    def _derivative(self, title: str, per: str, of: Callable[[Track, Floats, float], Floats], order: int) -> Content:
        rate = self._document.take.rate
        others = zip(self._overlaid, OTHER_COLOURS, strict=False)
        lines = [Line(of(other, self._as_committed(other), rate), colour) for other, colour in others]
        lines += self._own_lines(lambda values: of(self._track, values, rate), theme.TEXT)
        least_range = _LEAST_STEP * self._least_range * rate**order
        return Content(title, theme.TEXT, lines, least_range, unit=self._unit + per, from_zero=True)

    def _own_lines(self, measure: Callable[[Floats], Floats], colour: str) -> list[Line]:
        """The track by status, and then its previews.

        `measure` makes values (frames,) to plot from samples (frames, channels).
        """
        values = measure(self._values)
        status = self._track.status[self.span.frames]
        lines = [
            Line(_masked(values, status == Status.MEASURED), colour, dotted=True),
            Line(_joined(values, status == Status.EDITED), theme.STATES[State.EDITED], dotted=True),
            Line(_joined(values, status == Status.FILLED), theme.STATES[State.FILLED], width=2, dashed=True),
            *self._preview_lines(measure),
        ]
        if self._document.uncommitted.is_test:  # in a channel's colour, the truth would pass for one of the candidates
            lines.append(Line(_masked(values, np.any(self._covered, axis=0)), theme.PLAYHEAD))
        if self._suspected.any():
            suspect_colour = theme.STATES[State.SUSPECT]
            lines.append(Line(_joined(values, self._suspected), suspect_colour))
            lines.append(Line(_masked(values, self._suspected), suspect_colour, width=2, dotted=True))
        return lines

    def _preview_lines(self, measure: Callable[[Floats], Floats]) -> list[Line]:
        """The first preview, which Commit takes, is wider and on top."""
        lines = []
        for rank, preview in enumerate(self._previews):
            values = _joined(measure(self._previewed[rank]), self._covered[rank])
            lines.append(Line(values, preview.colour, width=1 if rank else 2, dotted=not rank))
        return lines[::-1]

    def _as_committed(self, track: Track) -> Floats:
        """Any track's values in view, with the preview that Commit would take."""
        if self._previews:
            return self._previews[0].values(track, self.span.start, self.span.stop)
        return track.values[self.span.frames]

    def _overlay_legend(self, aligned: bool) -> list[tuple[str, str]]:
        legend = [(other.name, colour) for other, colour in zip(self._overlaid, OTHER_COLOURS, strict=False)]
        if legend and aligned:
            legend.insert(0, ("Aligned:", theme.DIM))
        if left_out := len(self._document.selection.more_tracks) - len(self._overlaid):
            legend.append((f"{left_out} not shown", theme.DIM))
        return legend

    def _pins(self, channel: int) -> list[tuple[float, float]]:
        """The time and value of each of the chosen preview's pins on this channel."""
        fills = self._previews[0].by_track.get(self._track.name, []) if self._previews else []
        return [
            (frame + 0.5, fill.values[frame - fill.gap.start, channel])
            for fill in fills
            for frame, pinned_channel in fill.pins
            if pinned_channel == channel
        ]

    @cached_property
    def _suspected(self) -> Mask:
        flags = np.zeros(self._document.take.frames, bool)
        for span in self._document.entries.rows[self._document.take.index(self._track.name)].suspects:
            flags[span.frames] = True
        return flags[self.span.frames]

    def _hypotheses(self, channel: int) -> list[Hypotheses]:
        return [
            Hypotheses(fill.hypotheses[:, :, channel], fill.gap.start, preview.colour)
            for preview in self._previews
            for fill in preview.within(self.span)
            if fill.hypotheses is not None
        ]


def _error_band(track: Track, span: Gap, fills: Sequence[Fill], colour: str) -> Band:
    """The values (frames, channels) of fills that lie within the span, plus and minus their expected errors."""
    values = np.full((span.length, len(track.axes)), np.nan)
    errors = np.full((span.length, 1), np.nan)
    for fill in fills:
        if fill.errors is not None:
            rows = fill.gap.shifted(-span.start).frames
            values[rows] = fill.values
            errors[rows, 0] = fill.errors
    return Band(values - errors, values + errors, colour)


def _masked(values: Floats, keep: Mask) -> Floats:
    """Values (frames,), with NaN on the frames that are not to be kept."""
    return np.where(keep, values, np.nan)


def _joined(values: Floats, keep: Mask) -> Floats:
    """Masked, but with one frame more on either side, so that a fill's line reaches the samples that it joins."""
    padded = np.pad(keep, 1)
    return _masked(values, padded[:-2] | keep | padded[2:])
