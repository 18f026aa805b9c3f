"""Learn a channel's motion primitives, and predict how it goes on."""

import argparse

import numpy as np

from unocclude.analysis.primitives import learn_primitives
from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Track
from unocclude_app.cli.arguments import declare_input, declare_json, input_take
from unocclude_app.cli.terminal import print_json, print_line, progress_bar

_IMAGE_DECIMALS = 4  # keeps the JSON short


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("--track", required=True)
    parser.add_argument("--axis", type=str.upper, help="X, Y or Z; default: the track's first")
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Learning") as progress:
        take = input_take(arguments, progress.part(0, 0.1))
        channel = _channel_of(take[arguments.track], arguments.axis)
        gallery = learn_primitives(take, arguments.track, channel, take.frames, progress)
        _, _, hypotheses = gallery.predict(take.frames, progress.part(1, 1))
    if arguments.json:
        primitives = [
            {"image": np.round(image.astype(float), _IMAGE_DECIMALS).tolist(), "frames": frames}
            for image, frames in zip(gallery.primitives, gallery.active_frames, strict=True)
        ]
        print_json({"primitives": primitives, "hypotheses": hypotheses.tolist()})
        return 0
    for number, frames in enumerate(gallery.active_frames, 1):
        frame_numbers = ", ".join(str(take.first_frame + frame) for frame in frames)
        print_line(f"Primitive {number}: {frame_numbers or 'not used'}")
    return 0


def _channel_of(track: Track, axis: str | None) -> int:
    """The index of the track's channel with this letter, or else of its first."""
    if axis is None:
        return 0
    if len(axis) != 1 or axis not in track.axes:
        raise UnoccludeError(f"{track.name} has the axes {', '.join(track.axes)}, not {axis}")
    return track.axes.index(axis)
