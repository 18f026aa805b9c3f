"""An FBX scene: numbered objects, the connections between them, and one take of animation curves."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from unocclude import __version__
from unocclude.data.errors import FormatError
from unocclude.data.take import Take, unique_names
from unocclude.io.formats.fbx.records import VERSION, Record, Value, array, file_bytes, long
from unocclude.numerics.arrays import Floats, Mask

UNITS = "cm"  # FBX's own, in which no program has to scale the roots
WORLD = 0  # the id of the scene's root
TRANSLATION = "Lcl Translation"
ROTATION = "Lcl Rotation"

# All from the FBX SDK's FbxTime and FbxAnimCurveDef.
_TICKS_PER_SECOND = 46_186_158_000
_TIME_MODES = {120: 1, 100: 2, 60: 3, 50: 4, 48: 5, 30: 6, 25: 10, 24: 11, 96: 15, 72: 16}  # by rate
_NTSC_TIME_MODES = {30 / 1.001: 9, 24 / 1.001: 13, 60 / 1.001: 17}
_CUSTOM_TIME_MODE = 14
_STEPPED_KEY = 0x2
_LINEAR_KEY = 0x4
_KEY_TANGENTS = np.array([0, 0, 0x0D050D05, 0], "<i4").view("<f4")  # flat, with the default weights of a third

_SAME_RATE = 1e-4  # set by hand: BVH files round 1001/30000 s to 0.033367, and 29.97 Hz is 1e-3 from 30
_DOCUMENT_ID = 1_000_000  # any but the world's; the objects' follow it
_CLASSES = {  # where an object's class is not its record's name
    "AnimationStack": "AnimStack",
    "AnimationLayer": "AnimLayer",
    "AnimationCurveNode": "AnimCurveNode",
    "AnimationCurve": "AnimCurve",
}


def properties(*entries: Sequence[Value]) -> Record:
    """Each entry is a name, a type, a label, flags ("A" for animatable), and then the values."""
    return Record("Properties70", children=[Record("P", entry) for entry in entries])


def integer(name: str, number: int) -> Sequence[Value]:
    return name, "int", "Integer", "", number


def real(name: str, number: float) -> Sequence[Value]:
    return name, "double", "Number", "", float(number)


def choice(name: str, number: int) -> Sequence[Value]:
    return name, "enum", "", "", number


class FbxScene:
    """Objects are known by the ids that the methods return. The take's first frame is at time 0."""

    def __init__(self, take: Take) -> None:
        (self._name,) = unique_names([take.name])
        self._rate, self._time_mode = _standard_rate(take.rate)
        if take.frames / self._rate * _TICKS_PER_SECOND >= 2**63:
            raise FormatError("the take lasts longer than FBX can count; check its rate")
        self._ticks = np.round(np.arange(take.frames) * (_TICKS_PER_SECOND / self._rate)).astype(np.int64)
        self._all_key_times = array("l", self._ticks)
        self._span = (long(0), long(int(self._ticks[-1])))
        self._objects: list[Record] = []
        self._connections: list[Record] = []
        spans = properties(*self._span_properties("Local"), *self._span_properties("Reference"))
        stack = self.add("AnimationStack", self._name, "", [spans])
        self._layer = self.add("AnimationLayer", "BaseLayer", "", [])
        self._connect(self._layer, stack)

    def add(self, kind: str, name: str, subclass: str, children: Sequence[Record]) -> int:
        identity = _DOCUMENT_ID + 1 + len(self._objects)
        full_name = f"{name}\0\x01{_CLASSES.get(kind, kind)}"
        self._objects.append(Record(kind, [long(identity), full_name, subclass], children))
        return identity

    def add_model(self, name: str, subclass: str, parent: int, offset: Floats, *more: Sequence[Value]) -> int:
        """A node of the hierarchy, at `offset` (3,) from its parent. `more` are further properties."""
        model_properties = properties(
            *more,
            choice("InheritType", 1),  # the parent's whole transform
            integer("DefaultAttributeIndex", 0),
            (TRANSLATION, TRANSLATION, "", "A+", *offset.tolist()),
            (ROTATION, ROTATION, "", "A+", 0.0, 0.0, 0.0),
            ("Lcl Scaling", "Lcl Scaling", "", "A", 1.0, 1.0, 1.0),
        )
        looks = [Record("Shading", [True]), Record("Culling", ["CullingOff"])]
        model = self.add("Model", name, subclass, [Record("Version", [232]), model_properties, *looks])
        self._connect(model, parent)
        return model

    def add_attribute(self, model: int, subclass: str, type_flag: str, *entries: Sequence[Value]) -> None:
        """What makes a model a joint, a marker or a null. `entries` are its properties."""
        attribute = self.add("NodeAttribute", "", subclass, [properties(*entries), Record("TypeFlags", [type_flag])])
        self._connect(attribute, model)

    def add_null(self, name: str, parent: int, offset: Floats) -> int:
        model = self.add_model(name, "Null", parent, offset)
        self.add_attribute(model, "Null", "Null")
        return model

    def animate_vector(self, model: int, target: str, values: Floats, keyed: Mask | None = None) -> None:
        """Linear keys (frames, 3) for `TRANSLATION` or `ROTATION`, on every frame or on the `keyed` ones."""
        curves = dict(zip("XYZ", values.T, strict=True))
        self._animate(model, target, {TRANSLATION: "T", ROTATION: "R"}[target], curves, keyed, _LINEAR_KEY)

    def animate_switch(self, model: int, target: str, is_on: Mask) -> None:
        """Stepped keys of 0 and 1 for a number, on the frames where it changes."""
        changes = np.r_[True, is_on[1:] != is_on[:-1]]
        self._animate(model, target, target, {target: is_on.astype(float)}, changes, _STEPPED_KEY)

    def as_bytes(self) -> bytes:
        creator = Record("Creator", [f"Unocclude {__version__}"])
        stamp = {"Version": 1000, "Year": 1970, "Month": 1, "Day": 1, "Hour": 10}  # as in `CREATION_TIME`
        stamp |= {"Minute": 0, "Second": 0, "Millisecond": 0}
        versions = _numbers({"FBXHeaderVersion": 1003, "FBXVersion": VERSION, "EncryptionType": 0})
        header = [*versions, Record("CreationTimeStamp", children=_numbers(stamp)), creator]
        sections = [
            creator,
            Record("GlobalSettings", children=[Record("Version", [1000]), self._settings()]),
            Record("Documents", children=[Record("Count", [1]), self._document()]),
            Record("References", children=[]),
            Record("Definitions", children=self._definitions()),
            Record("Objects", children=self._objects),
            Record("Connections", children=self._connections),
            Record("Takes", children=[Record("Current", [self._name]), self._take()]),
        ]
        return file_bytes(Record("FBXHeaderExtension", children=header), sections)

    def _animate(
        self, model: int, target: str, name: str, curves: dict[str, Floats], keyed: Mask | None, key_flags: int
    ) -> None:
        times = self._all_key_times
        if keyed is not None and not keyed.all():
            times = array("l", self._ticks[keyed])
            curves = {channel: values[keyed] for channel, values in curves.items()}
        defaults = ((f"d|{channel}", "Number", "", "A", float(values[0])) for channel, values in curves.items())
        curve_node = self.add("AnimationCurveNode", name, "", [properties(*defaults)])
        self._connect(curve_node, self._layer)
        self._connect(curve_node, model, target)
        for channel, values in curves.items():
            keys = [
                Record("Default", [float(values[0])]),
                Record("KeyVer", [4008]),
                Record("KeyTime", [times]),
                Record("KeyValueFloat", [array("f", values)]),
                Record("KeyAttrFlags", [array("i", [key_flags])]),
                Record("KeyAttrDataFloat", [array("f", _KEY_TANGENTS)]),
                Record("KeyAttrRefCount", [array("i", [len(values)])]),
            ]
            self._connect(self.add("AnimationCurve", "", "", keys), curve_node, f"d|{channel}")

    def _connect(self, child: int, parent: int, parent_property: str = "") -> None:
        ends = [long(child), long(parent)]
        self._connections.append(Record("C", ["OP", *ends, parent_property] if parent_property else ["OO", *ends]))

    def _span_properties(self, prefix: str) -> list[Sequence[Value]]:
        start, stop = self._span
        return [(f"{prefix}Start", "KTime", "Time", "", start), (f"{prefix}Stop", "KTime", "Time", "", stop)]

    def _settings(self) -> Record:
        axes = {"UpAxis": 1, "FrontAxis": 2, "CoordAxis": 0, "OriginalUpAxis": 1}  # Y up, and right-handed
        return properties(
            *(entry for name, axis in axes.items() for entry in (integer(name, axis), integer(f"{name}Sign", 1))),
            real("UnitScaleFactor", 1),  # centimetres in a unit
            real("OriginalUnitScaleFactor", 1),
            choice("TimeMode", self._time_mode),
            *self._span_properties("TimeSpan"),
            real("CustomFrameRate", self._rate),
        )

    def _document(self) -> Record:
        active = properties(("SourceObject", "object", "", ""), ("ActiveAnimStackName", "KString", "", "", self._name))
        return Record("Document", [long(_DOCUMENT_ID), "Scene", "Scene"], [active, Record("RootNode", [long(WORLD)])])

    def _definitions(self) -> list[Record]:
        counts = Counter(["GlobalSettings", *(record.name for record in self._objects)])
        kinds = [Record("ObjectType", [kind], [Record("Count", [count])]) for kind, count in counts.items()]
        return [*_numbers({"Version": 100, "Count": counts.total()}), *kinds]

    def _take(self) -> Record:
        spans = [Record(name, self._span) for name in ("LocalTime", "ReferenceTime")]
        return Record("Take", [self._name], [Record("FileName", [f"{self._name}.tak"]), *spans])


def _numbers(by_name: dict[str, int]) -> list[Record]:
    return [Record(name, [number]) for name, number in by_name.items()]


def _standard_rate(rate: float) -> tuple[float, int]:
    """The rate that is meant, so that keys lie on whole frames, and FBX's number for it.

    >>> _standard_rate(29.97)[1], _standard_rate(240)
    (9, (240, 14))
    """
    for standard, time_mode in (*_TIME_MODES.items(), *_NTSC_TIME_MODES.items()):
        if math.isclose(rate, standard, rel_tol=_SAME_RATE):
            return standard, time_mode
    return rate, _CUSTOM_TIME_MODE
