"""Small C3D files in each number format, built byte by byte from the specification."""

import struct

import numpy as np

POINTS = np.array([[[100 + 10 * frame, -200, 300], [5, 6 * frame, 7], [0, 0, 0]] for frame in range(1, 6)], float)
SCALE = 0.5


def sample(processor, floating, *, header_analog=4, frames=5):
    """Markers A and B, the angle "Knee", and four analog words a frame. A is missing on frame 2."""
    order = ">" if processor == 86 else "<"

    def floats(*values):
        packed = [struct.pack(order + "f", value * (4 if processor == 85 else 1)) for value in values]
        return b"".join(word[2:] + word[:2] if processor == 85 else word for word in packed)

    def shorts(*values):
        return struct.pack(f"{order}{len(values)}h", *map(int, values))

    def record(name, group, body):
        return struct.pack("bb", len(name), group) + name + shorts(len(body) + 3) + body + b"\0"

    scale = floats(-SCALE if floating else SCALE)
    header = b"\x02\x50" + shorts(3, header_analog, 1, frames, 0) + scale + shorts(3, 2) + floats(50)
    parameters = bytes([1, 80, 1, processor]) + b"".join(
        [
            record(b"POINT", -1, b""),
            record(b"ANALOG", -2, b""),
            record(b"USED", 1, b"\x02\0" + shorts(3)),
            record(b"FRAMES", 1, b"\x02\0" + shorts(frames)),
            record(b"DATA_START", 1, b"\x02\0" + shorts(3)),
            record(b"SCALE", 1, b"\x04\0" + scale),
            record(b"RATE", 1, b"\x04\0" + floats(50)),
            record(b"UNITS", 1, b"\xff\x01\x02mm"),
            record(b"LABELS", 1, b"\xff\x02\x04\x03A   B   Knee"),
            record(b"ANGLES", 1, b"\xff\x02\x04\x01Knee"),
            record(b"USED", 2, b"\x02\0" + shorts(2)),
            record(b"RATE", 2, b"\x04\0" + floats(100)),
        ]
    )
    body = b""
    for frame in range(frames):
        words = np.column_stack([POINTS[frame % 5] / (1 if floating else SCALE), [-1 if frame == 2 else 9, 9, 0]])
        body += (floats if floating else shorts)(*words.ravel(), 11, -12, 13, frame)
    return header.ljust(512, b"\0") + parameters.ljust(512, b"\0") + body + bytes(-len(body) % 512)
