"""Learn a channel's motion primitives, and predict how it goes on."""

import argparse

import numpy as np

from unocclude.analysis.primitives import learn_gallery
from unocclude.data.errors import UnoccludeError
from unocclude_app.cli.arguments import declare_input, declare_json, input_take
from unocclude_app.cli.terminal import print_json, progress_bar, say


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("--track", required=True)
    parser.add_argument("--axis", type=str.upper, help="X, Y or Z; default: the track's first")
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Learning") as progress:
        take = input_take(arguments, progress.part(0, 0.1))
        axes = take[arguments.track].axes
        if arguments.axis not in (None, *axes):
            raise UnoccludeError(f"{arguments.track} has the axes {', '.join(axes)}, not {arguments.axis}")
        gallery = learn_gallery(take, arguments.track, axes.index(arguments.axis or axes[0]), take.frames, progress)
        hypotheses = gallery.predict(take.frames, progress.part(1, 1))[2]
    times = gallery.active_frames
    if arguments.json:
        shapes = [
            {"image": np.round(image.astype(float), 4).tolist(), "frames": own}
            for image, own in zip(gallery.primitives, times, strict=True)
        ]
        print_json({"primitives": shapes, "hypotheses": hypotheses.tolist()})
        return 0
    for number, own in enumerate(times, 1):
        say(f"Primitive {number}: " + (", ".join(str(take.first_frame + frame) for frame in own) or "not used"))
    return 0
