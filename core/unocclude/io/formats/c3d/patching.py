"""Saving a take into the C3D file that it came from, with all else that the file had."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unocclude.data.edits.space import turned_axis
from unocclude.data.errors import FormatError, counted, listed
from unocclude.data.take import Track
from unocclude.io.formats.c3d import header as fields
from unocclude.io.formats.c3d import writer
from unocclude.io.formats.c3d.analog import AnalogTiming
from unocclude.io.formats.c3d.events import cut_events
from unocclude.io.formats.c3d.force_plates import convert_plates, move_baseline
from unocclude.io.formats.c3d.header import BLOCK, MOST_SHORT
from unocclude.io.formats.c3d.layout import C3dLayout
from unocclude.io.formats.c3d.parameters import FLOAT, decoded
from unocclude.io.formats.c3d.subjects import new_prefixes, rename_subjects, with_new_prefix
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import CannotPatch, Encoded
from unocclude.numerics.arrays import Floats, present
from unocclude.numerics.resampling import resampled
from unocclude.runtime.progress import Progress

_ONE_FOR_EACH_POINT = ("POINT:DESCRIPTIONS", "POINT:LONG_NAMES", "POINT:UNITS")
_LISTS_OF_MARKERS = ("POINT:MARKERS", "POINT:MODELED_MARKERS")
_LARGEST_INTEGER = 32767
_ROTATION_BYTES = 17 * 4  # a 4 by 4 matrix and its reliability, as floats


def patch(changes: Changes, progress: Progress) -> Encoded:
    """With the source's own tracks and frames, only the changed samples' words differ. Otherwise it is rebuilt."""
    return _Patcher(changes).run(progress)


class _Patcher:
    def __init__(self, changes: Changes) -> None:
        self._data = changes.source.data
        layout = self._layout = C3dLayout(self._data)
        self._analog = AnalogTiming(layout, changes)
        self._integer_range = _LARGEST_INTEGER * layout.scale
        self._header = layout.header
        self._parameters = layout.parameters
        self._changes = changes
        self._take = changes.take
        markers = layout.markers
        deleted = {markers[origin] for origin in changes.deleted}
        self._points = [point for point in range(layout.points) if point not in deleted]  # of the source, that stay
        self._tracks = {markers[origin]: track for origin, track in changes.kept.items()}  # by point
        self._new_names = {markers[origin]: name for origin, name in changes.renamed.items()}
        self._notes: list[str] = []
        self._losses: list[str] = []

    def run(self, progress: Progress) -> Encoded:
        layout = self._layout
        changes = self._changes
        if not layout.floating and (reason := self._why_floats()):
            self._notes.append(f"{reason}, so it now holds floats.")
            self._change_to_floats()
        points = self._point_words(progress).reshape(self._take.frames, -1)
        if self._take.has_source_structure:
            patched = bytearray(self._data)
            layout.words(patched)[:, : points.shape[1]] = points
            return Encoded(bytes(patched), tuple(self._notes))
        frames = np.concatenate([points, self._analog.words(self._data, layout)], axis=1, dtype=points.dtype)
        rotations = self._rotations()

        self._state_analog()
        if not changes.keeps_tracks:
            self._state_labels()
        writer.state_points(
            self._header, self._parameters, points.shape[1] // 4, layout.scale * changes.derivation.scale
        )
        writer.state_frames(self._header, self._parameters, self._take.first_frame, self._take.frames)
        writer.state_rate(self._header, self._parameters, self._rate)
        if not changes.keeps_frames:
            self._follow_frames()
        if not changes.keeps_space:
            self._follow_space()
        self._header.set_integer(fields.LABEL_RANGE, 0)
        if damage := self._parameters.damage:
            self._losses.append(f"The damaged parameters from byte {damage:,} of the source are left out.")
        data = writer.assembled(self._header, self._parameters, frames.tobytes(), rotations)
        return Encoded(data, tuple(self._notes), tuple(self._losses))

    @property
    def _rate(self) -> float:
        return self._analog.storable_rate(
            self._take.rate if self._changes.derivation.is_resampled else self._layout.rate
        )

    def _why_floats(self) -> str:
        """Why a file of integers cannot stay one, or nothing."""
        if self._changes.derivation.is_scaled:
            return "This file's integers cannot hold the new units"
        if not self._analog.keeps_samples:
            return "This file's integers cannot hold resampled analog data"
        written = (track.values[self._changes.frames_to_write(track)] for track in self._take.tracks)
        if any((abs(values) > self._integer_range).any() for values in written):
            return f"A fill lies beyond this file's integer range of ±{self._integer_range:.0f}"
        return ""

    def _change_to_floats(self) -> None:
        """Go on from the same file with every word of its frames stored as a float."""
        layout = self._layout
        processor = self._parameters.processor
        if BLOCK * (self._data[0] - 1) >= layout.start:
            raise CannotPatch("it must now hold floats, and its parameters lie where they would go")
        values = layout.words(self._data).astype(np.float64)
        for axis in range(3):
            values[:, axis : 4 * layout.points : 4] *= layout.scale
        if layout.has_unsigned_analog:
            values[:, 4 * layout.points :] %= 65536
        layout.scale *= -1
        data = bytearray(self._data[: layout.start] + processor.bits(values).tobytes())
        scale_offsets = [fields.SCALE]
        if (stated := self._parameters.get("POINT:SCALE")) and stated.type == FLOAT and stated.raw:
            scale_offsets.append(stated.offset)
        for offset in scale_offsets:
            data[offset : offset + 4] = processor.bits([layout.scale]).tobytes()
        self._data = bytes(data + bytes(-len(data) % BLOCK))

    def _point_words(self, progress: Progress) -> NDArray[Any]:
        """The stored words (frames, points, 4) of the points that stay, and then of the added ones."""
        layout = self._layout
        changes = self._changes
        recorded = layout.point_words(self._data)
        words = np.empty((self._take.frames, len(self._points) + len(changes.added), 4), recorded.dtype)
        count = len(changes.positions)
        words[:count, : len(self._points)] = recorded[changes.source_frames].take(self._points, axis=1)
        words[count:] = self._words_for(np.full((1, 3), np.nan))
        for column, point in enumerate(progress.each(self._points)):
            if point in self._tracks:
                self._write_marker(words[:, column], self._tracks[point])
            elif changes.derivation.is_resampled:
                values = self._resampled_output(point)
                words[:count, column] = self._words_for(values)
                words[:count][(values == 0).all(1), column, 0] = 0  # of a model output, zeros do not mean missing
        for column, track in enumerate(changes.added, len(self._points)):
            words[:, column] = self._words_for(track.values)
        return words

    def _write_marker(self, words: NDArray[Any], track: Track) -> None:
        """Write a track into its words (frames, 4). A sample that is only converted keeps its residual and cameras."""
        frames = self._changes.frames_to_write(track)
        words[frames, :3] = self._words_for(track.values[frames])[:, :3]
        edited = np.union1d(self._changes.edited_frames(track), frames[~track.seen[frames]])
        words[edited] = self._words_for(track.values[edited])

    def _words_for(self, points: Floats) -> NDArray[Any]:
        return writer.point_words(points, self._layout.scale, self._parameters.processor)

    def _resampled_output(self, point: int) -> Floats:
        layout = self._layout
        changes = self._changes
        values = layout.coordinates(self._data, [point], Progress())[:, 0].astype(float)
        is_zero = (values == 0).all(1)  # the model had no answer here, or the foot was off the plate
        values[is_zero | ~np.isfinite(values).all(1)] = np.nan
        continuous = values.copy()
        if layout.labels[point] in self._parameters.texts("POINT:ANGLES"):
            seen = present(values)
            continuous[seen] = np.unwrap(values[seen], period=360, axis=0)
        whole_turns = np.nan_to_num(continuous - values)[changes.source_frames]
        result: Floats = resampled(continuous, changes.positions, changes.derivation.step) - whole_turns
        beside = np.stack([np.floor(changes.positions), np.ceil(changes.positions)]).astype(int)
        result[~present(result) & is_zero[beside.clip(max=layout.frames - 1)].any(0)] = 0
        return result if layout.floating else result.clip(-self._integer_range, self._integer_range)

    def _rotations(self) -> bytes:
        """The segments' rotations that markerless systems store after the frames."""
        layout = self._layout
        changes = self._changes
        parameters = self._parameters
        segments = parameters.count("ROTATION:USED")
        if not segments:
            return b""
        frame_bytes = segments * (parameters.count("ROTATION:RATIO") or 1) * _ROTATION_BYTES
        start = BLOCK * (parameters.count("ROTATION:DATA_START") - 1)
        stored = self._data[max(0, start) :][: layout.frames * frame_bytes]
        only_trimmed = changes.keeps_space and not changes.derivation.is_resampled and not changes.added_frames
        is_addressable = self._take.frames * layout.words(self._data)[0].nbytes < MOST_SHORT * BLOCK * 0.9
        if only_trimmed and is_addressable and start > layout.start and len(stored) == layout.frames * frame_bytes:
            first = int(changes.source_frames[0])
            return stored[first * frame_bytes : (first + self._take.frames) * frame_bytes]
        parameters.set_integers("ROTATION:USED", 0)
        self._losses.append(f"The source's rotations of {counted(segments, 'segment')} are left out.")
        return b""

    def _state_analog(self) -> None:
        layout = self._layout
        channels = layout.analog_channels
        if not channels:
            if self._changes.derivation.is_resampled and (rate := self._parameters.number("ANALOG:RATE")):
                self._parameters.set_floats("ANALOG:RATE", rate / layout.rate * self._rate)
            self._header.set_integer(fields.ANALOG_WORDS, 0)
            return
        samples = self._analog.samples
        if channels * samples > MOST_SHORT:
            raise FormatError(f"at {self._rate:g} Hz a frame would hold more analog samples than C3D has room for")
        if not self._analog.keeps_samples:
            self._losses.append(
                f"The analog data are interpolated to {samples * self._rate:g} Hz, "
                "since C3D needs a whole number of their samples in each frame."
            )
        if self._changes.added_frames:
            self._notes.append("The analog channels read zero on the frames that were added.")
        self._header.set_integer(fields.ANALOG_WORDS, channels * samples)
        self._header.set_integer(fields.ANALOG_SAMPLES, samples)
        self._parameters.set_integers("ANALOG:USED", channels)
        self._parameters.set_floats("ANALOG:RATE", samples * self._rate)

    def _state_labels(self) -> None:
        layout = self._layout
        parameters = self._parameters
        added = [track.name for track in self._changes.added]
        names = [*self._new_names.values(), *added]
        prefixes = new_prefixes(self._changes)
        outputs = {label: with_new_prefix(label, prefixes) for label in layout.model_output_labels}
        if clashes := set(outputs.values()).intersection([*added, *(track.name for track in self._tracks.values())]):
            raise FormatError(f"{min(clashes)} is the name of a model output in this file, and cannot be a marker's")
        self._notes += writer.notes_on_labels(names)

        old = (parameters.raw_texts("POINT:LABELS") + [b""] * layout.points)[: layout.points]
        new = {point: old[point] for point in self._points}
        new |= {point: writer.label_bytes(name) for point, name in self._new_names.items()}
        if prefixes:
            new |= {
                point: writer.label_bytes(outputs[label])
                for point, label in enumerate(layout.labels)
                if label in outputs
            }
            for key in layout.model_output_lists:
                if labels := parameters.texts(key):
                    parameters.set_texts(key, [writer.label_bytes(outputs.get(label, label)) for label in labels])
            rename_subjects(parameters, prefixes)
        parameters.set_texts("POINT:LABELS", [*new.values(), *map(writer.label_bytes, added)])
        for key in _ONE_FOR_EACH_POINT:
            texts = parameters.raw_texts(key)
            if len(texts) > 1:
                texts += [b""] * layout.points
                for_added = [texts[0] if key == "POINT:UNITS" else b""] * len(added)
                parameters.set_texts(key, [*(texts[point] for point in self._points), *for_added])
        point_of = {decoded(label): point for point, label in enumerate(old)}
        for key in _LISTS_OF_MARKERS:
            if labels := parameters.texts(key):
                points = [point_of[label] for label in labels if label in point_of]
                parameters.set_texts(key, [new[point] for point in points if point in new])

    def _follow_frames(self) -> None:
        derivation = self._changes.derivation
        if cut := cut_events(self._layout, self._changes):
            self._losses.append(f"The trim cuts off {counted(len(cut), 'event')}: {listed(cut, 6)}.")
        if derivation.is_resampled and self._parameters.get("TRIAL:CAMERA_RATE"):
            self._parameters.set_floats("TRIAL:CAMERA_RATE", self._rate)
        self._losses += move_baseline(self._parameters, derivation.start, derivation.step, self._take.frames)

    def _follow_space(self) -> None:
        parameters = self._parameters
        derivation = self._changes.derivation
        old_units = parameters.texts("POINT:UNITS")
        if len(old_units) > 1:
            units = [self._take.units if text == old_units[0] else text for text in old_units]
            parameters.set_texts("POINT:UNITS", [text.encode() for text in units])
        else:
            parameters.set_text("POINT:UNITS", self._take.units)
        if derivation.is_turned:
            writer.state_up_axis(parameters, self._take.up)
            for key in ("POINT:X_SCREEN", "POINT:Y_SCREEN"):
                if match := re.fullmatch(r"([+-]?)([XYZ])", "".join(parameters.texts(key)[:1]).upper()):
                    axis, sign = turned_axis(match[2], derivation.turn_matrix)
                    parameters.set_text(key, ("-" if (sign < 0) != (match[1] == "-") else "+") + axis)
        self._losses += convert_plates(parameters, derivation.scale, derivation.turn_matrix)
        if len(self._points) > len(self._tracks):
            self._notes.append("Model outputs, such as angles and moments, keep their own units and axes.")
