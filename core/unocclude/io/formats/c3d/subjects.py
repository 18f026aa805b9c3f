"""A C3D file's subjects. When all of a subject's markers get another prefix, the rest of the file follows."""

from collections import defaultdict

from unocclude.io.formats.c3d.parameters import Parameters
from unocclude.io.formats.changes import Changes


def new_prefixes(changes: Changes) -> dict[str, str]:
    """From old prefix to new, each without its colon, for those that change alike on every labelled marker."""
    outcomes = defaultdict(set)
    for origin, track in changes.kept.items():
        recorded = changes.source.take.tracks[origin]
        if recorded.is_labelled and track.is_labelled:
            outcomes[recorded.name.rpartition(":")[0]].add(track.name.rpartition(":")[0])
    return {old: min(new) for old, new in outcomes.items() if len(new) == 1 and old not in new}


def with_new_prefix(label: str, prefixes: dict[str, str]) -> str:
    """
    >>> with_new_prefix("LHipAngles", {"": "Ann"}), with_new_prefix("Ann:LHipAngles", {"Ann": ""})
    ('Ann:LHipAngles', 'LHipAngles')
    """
    old, _, name = label.rpartition(":")
    if old not in prefixes:
        return label
    return f"{prefixes[old]}:{name}" if prefixes[old] else name


def rename_subjects(parameters: Parameters, prefixes: dict[str, str]) -> None:
    """Write the new names in the SUBJECTS group, and wherever an event or an analysis names its subject."""
    names = parameters.texts("SUBJECTS:NAMES")
    used_prefixes = bool(parameters.number("SUBJECTS:USES_PREFIXES"))
    old_prefixes = names if used_prefixes or len(names) > 1 else [""] * len(names)
    if not any(old in prefixes for old in old_prefixes):
        return
    wanted = [prefixes.get(old, old) for old in old_prefixes]
    new_names = {name: prefix or name for name, prefix in zip(names, wanted, strict=True)}
    parameters.set_integers("SUBJECTS:USES_PREFIXES", int(any(wanted)))
    parameters.set_texts("SUBJECTS:LABEL_PREFIXES", [f"{prefix}:".encode() if prefix else b"" for prefix in wanted])
    for key in ("SUBJECTS:NAMES", "EVENT:SUBJECTS", "ANALYSIS:SUBJECTS"):
        if texts := parameters.texts(key):
            parameters.set_texts(key, [new_names.get(text, text).encode() for text in texts])
