"""What the names of markers, keypoints and joints tell: their subject, side and body part."""


def subject(name: str) -> str:
    """The subject that a track's name starts with; an empty string if it has none, or is unlabelled.

    >>> subject("Anna:LKNE"), subject("LKNE"), subject("Unlabeled:1042")
    ('Anna', '', '')
    """
    prefix, _, _ = name.rpartition(":")
    return "" if prefix.lower().startswith("unlabel") else prefix
