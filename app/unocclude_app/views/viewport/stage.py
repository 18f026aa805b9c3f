"""From the document to a scene: the body at the playhead, ghosts of previewed fills, and the selected track's trail."""

from collections.abc import Iterator, Sequence

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Track
from unocclude.numerics.arrays import Floats, Ints, Mask, length, present
from unocclude.numerics.posture import upright
from unocclude.workflows.overview import in_space
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport import scene
from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.scene import Scene, rgba, shapes

_TRAIL_SECONDS = 0.5
_HALO = 4  # times the expected error, which at true size would hide behind the marker


class Stage:
    """A take's markers or joints, set upright on the floor at a size of about 1. Each is a "point"."""

    def __init__(self, document: Document) -> None:
        self._document = document
        take, overview = document.take, document.overview
        self._turn = upright(take.up)
        self.flat = any(track.kind is Kind.MARKER and len(track.axes) == 2 for track in take.tracks)
        self._size, self._floor = overview.size, overview.floor(self._turn[1])
        self.radius = overview.radius / overview.size
        self._sticks = np.array(overview.sticks, int).reshape(-1, 2)
        joints = take.skeleton.joints if take.skeleton else ()
        # The tracks of each point, the one that a click selects first.
        self.tracks = [[by.track for by in (joint.rotation, joint.position) if by] for joint in joints] or [
            [index] for index in take.of_kind(Kind.MARKER)
        ]
        self._point_of = {track: point for point, tracks in enumerate(self.tracks) for track in tracks}
        # A bone runs from its joint to a child, or to a tip; tips are numbered after the joints.
        tips = [(index, tip) for index, joint in enumerate(joints) for tip in joint.tips]
        self._tip_joints, self._tips = (
            [index for index, _ in tips],
            np.array([tip for _, tip in tips]).reshape(-1, 3, 1),
        )
        links = [(joint.parent, index) for index, joint in enumerate(joints) if joint.parent >= 0]
        links += [(index, len(joints) + number) for number, index in enumerate(self._tip_joints)]
        self._bones = np.array(links, int).reshape(-1, 2)
        owners = {track: number for number, group in enumerate(overview.groups.members) for track in group}
        self._own_colours = [theme.group_colour(owners.get(own[0], 0) if own else 0) for own in self.tracks]
        self._stick_colours = np.array([rgba(self._own_colours[end], 0.62) for end, _ in self._sticks]).reshape(-1, 4)
        self._suspects = document.entries.suspected

    def placed(self, points: Floats) -> Floats:
        placed: Floats = (in_space(points) @ self._turn.T - [0, self._floor, 0]) / self._size
        return placed

    def middle(self, frame: int) -> Floats:
        return self.placed(self._document.overview.middle(frame))

    def points(self, frame: int, preview: Preview | None = None) -> Floats:
        return self._posed(frame, frame + 1, preview)[0].squeeze(0)

    def point_of(self, track: str) -> int | None:
        return self._point_of.get(self._document.take.index(track))

    def handles(self, frame: int, preview: Preview | None) -> tuple[Floats, Ints]:
        """Places that can be clicked, and the point that each stands for: markers, or spots along the bones."""
        points = self.points(frame, preview)
        if not len(self._bones):
            return points, np.arange(len(points))
        share = np.linspace(0.1, 0.9, 7)[:, None, None]
        spots = points[self._bones[:, 0]] * (1 - share) + points[self._bones[:, 1]] * share
        return spots.reshape(-1, 3), np.tile(self._bones[:, 0], len(share))

    def scene(self, camera: Camera, previews: Sequence[Preview], width: int, height: int) -> Scene:
        frame = self._document.timeline.playhead
        result = Scene(ground=[scene.backdrop(camera.target) if self.flat else scene.floor(camera.target)])
        if not self.tracks:
            return result
        add = self._add_skeleton if self._document.take.skeleton else self._add_markers
        add(result, frame, camera, previews)
        for place, radius, colour in self._halos(frame, next(iter(previews), None)):
            pixels = radius * float(camera.pixels_per_unit(camera.project(place, width, height)[1], width, height))
            result.overlay.insert(0, shapes(place[None, None], rgba(colour, 0.28), 2 * min(6 + pixels, 22)))
        if (point := self.point_of(self._document.selection.track)) is not None:
            self._add_trail(result, point, frame, previews)
        return result

    def _add_markers(self, result: Scene, frame: int, camera: Camera, previews: Sequence[Preview]) -> None:
        points = self.points(frame)
        if not self.flat:
            result.ground.append(shapes(points[self._sticks] * [1, 0, 1], rgba("#000000", 0.3), 3))
        solution = self._document.solution
        for heads, tails, turns in (body.bones(frame) for body in (solution.bodies if solution else ())):
            solved = self.placed(heads), self.placed(tails), self._turn @ turns
            result.solid.append(scene.bones(*solved, rgba(theme.BONE), camera.axes))
        result.solid.append(shapes(points[self._sticks], self._stick_colours * [1, 1, 1, 0.3 if solution else 1], 1.6))
        result.solid.append(shapes(points[:, None], self._colours(frame), 7))
        for preview in previews[::-1]:
            ghost = self.points(frame, preview)
            new = present(ghost) & (ghost != points).any(1)
            result.solid.append(shapes(ghost[self._sticks[new[self._sticks].any(1)]], rgba(preview.colour, 0.6), 1.6))
            result.overlay.append(shapes(ghost[new, None], rgba(preview.colour, 0.85), 9))

    def _add_skeleton(self, result: Scene, frame: int, camera: Camera, previews: Sequence[Preview]) -> None:
        def solid(points: Floats, turns: Floats, which: Mask, colours: Floats) -> scene.Shapes:
            heads, tails = self._bones[which].T
            return scene.bones(points[heads], points[tails], turns[heads], colours, camera.axes)

        (points,), (turns,) = self._posed(frame, frame + 1, None)
        colours, long = self._colours(frame), np.ptp(points[self._bones], axis=1).any(1)
        result.ground.append(shapes(points[self._bones] * [1, 0, 1], rgba("#000000", 0.3), 4))
        result.solid.append(solid(points, turns, long, colours[self._bones[long, 0]]))
        result.solid.append(shapes(points[: len(colours), None], colours * [0.8, 0.8, 0.8, 1], 4))
        for preview in previews[::-1]:
            (ghost,), (ghost_turns,) = self._posed(frame, frame + 1, preview)
            moved = long & (ghost_turns != turns).any((1, 2))[self._bones[:, 0]]
            moved |= long & (ghost != points).any(1)[self._bones[:, 0]]
            result.overlay.append(solid(ghost, ghost_turns, moved, rgba(preview.colour, 0.7)))

    def _halos(self, frame: int, preview: Preview | None) -> Iterator[tuple[Floats, float, str]]:
        """Around each fill at this frame: its place, a radius that shows its expected error, and its colour."""
        take, places = self._document.take, None
        for index, point in self._point_of.items():
            track = take.tracks[index]
            if track.status.item(frame) == Status.MEASURED:
                continue
            previewed = preview.within(Gap(track.name, frame, frame + 1)) if preview else []
            fill = next(iter(previewed), None) or track.fill_at(frame)
            if fill and fill.errors is not None:
                places = self.points(frame, preview) if places is None else places
                end, error = self._moved_by(track, point), float(fill.errors[frame - fill.gap.start])
                lever = float(length(places[end] - places[point]))
                radius = np.radians(error) * lever if track.kind is Kind.ROTATION else error / self._size
                yield (
                    places[end],
                    _HALO * radius,
                    preview.colour if preview and previewed else theme.STATES[State.FILLED],
                )

    def _moved_by(self, track: Track, point: int) -> int:
        """A marker's own point; for a joint's rotation, the bone's far end."""
        ends = self._bones[self._bones[:, 0] == point, 1]
        return int(ends[-1]) if len(ends) and track.kind is Kind.ROTATION else point

    def _add_trail(self, result: Scene, point: int, frame: int, previews: Sequence[Preview]) -> None:
        take = self._document.take
        track, reach = take[self._document.selection.track], min(240, round(_TRAIL_SECONDS * take.rate))
        span = Gap(track.name, max(self._document.overview.first, frame - reach), min(take.frames, frame + reach + 1))
        span = span._replace(start=min(span.start, frame))
        end = self._moved_by(track, point)
        status, ring = track.status[span.frames], None
        fade = 1 - 0.85 * abs(np.arange(span.start, span.stop - 1) - frame) / (reach + 1)
        for preview in (None, *previews[::-1]):
            if take.skeleton:
                path = self._posed(span.start, span.stop, preview)[0][:, end]
            else:
                path = self.placed(
                    preview.values(track, span.start, span.stop) if preview else track.values[span.frames]
                )
            seen = present(preview.values(track, span.start, span.stop)) if preview else status != Status.MISSING
            ring = path[frame - span.start] if seen[frame - span.start] or (take.skeleton and ring is None) else ring
            own = preview.covers(span) if preview else seen
            drawn = seen[:-1] & seen[1:] & (own[:-1] | own[1:])
            colours = np.tile(rgba(preview.colour if preview else theme.TEXT), (len(fade), 1))
            filled = (status[:-1] == Status.FILLED) | (status[1:] == Status.FILLED)
            if not preview:
                colours[filled] = rgba(theme.STATES[State.FILLED])
                drawn &= ~filled | (np.arange(span.start, span.stop - 1) // max(1, reach // 24) % 2 == 0)
            colours[:, 3] = fade
            result.overlay.append(shapes(np.stack([path[:-1], path[1:]], axis=1)[drawn], colours[drawn], 1.6))
        if ring is not None:
            result.overlay.insert(0, shapes(ring[None, None], rgba(theme.PLAYHEAD, 0.45), 13))

    def _posed(self, start: int, stop: int, preview: Preview | None) -> tuple[Floats, Floats]:
        """(frames, points and tips, 3) on the stage, and a skeleton's joint axes. Its gaps hold the last pose."""
        take = self._document.take

        def values(index: int) -> Floats:
            track = take.tracks[index]
            rows = preview.values(track, start, stop) if preview else track.values[start:stop]
            if not take.skeleton or track.seen[start:stop].all():
                return rows
            return np.where(np.isnan(rows), track.held[start:stop], rows)

        if not take.skeleton:
            return self.placed(np.stack([values(index) for (index,) in self.tracks], axis=1)), np.empty(0)
        places, turns = take.skeleton.pose(values, stop - start)
        tips = places[:, self._tip_joints] + (turns[:, self._tip_joints] @ self._tips)[..., 0]
        return self.placed(np.concatenate([places, tips], axis=1)), self._turn @ turns

    def _colours(self, frame: int) -> Floats:
        tracks = self._document.take.tracks
        suspected = {entry.row for entry in self._suspects if entry.gap.start <= frame < entry.gap.stop}
        colours = []
        for own, plain in zip(self.tracks, self._own_colours, strict=True):
            statuses = {tracks[index].status.item(frame) for index in own}
            if Status.MISSING in statuses:
                colours.append(theme.STATES[State.MISSING])
            elif suspected.intersection(own):
                colours.append(theme.STATES[State.SUSPECT])
            elif Status.EDITED in statuses:
                colours.append(theme.STATES[State.EDITED])
            else:
                colours.append(theme.STATES[State.FILLED] if Status.FILLED in statuses else plain)
        return np.array([rgba(colour) for colour in colours])
