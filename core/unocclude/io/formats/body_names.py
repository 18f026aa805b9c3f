"""How high on a standing body a marker, keypoint or joint is, by the whole words of its name."""

import re
from collections.abc import Sequence

import numpy as np

from unocclude.numerics.arrays import Floats

# Heights as shares of stature, set by hand. Arms are left out, since they point anywhere.
# The words are those of Plug-in Gait, CMU, Helen Hayes, OptiTrack, Qualisys, OpenSim, pose trackers and BVH rigs.
_WORDS_AT = {
    0.93: "head forehead nose eye ear temple chin jaw skull vertex fhd bhd hd tete kopf cabeza 頭",
    0.82: "neck shoulder should sho acromion acr sae clav clavicle collar c7 cv7 t1 ij sjn epaule schulter 首 肩",
    0.72: "chest thorax sternum strn ster xiph xyph px sxs t8 t10 tv10 上半身",
    0.55: "hip hips pelvis pelv waist asis psis asi psi ias ips fwt bwt sacr sacrum sacral hjc gtr hanche 下半身 腰",
    0.40: "thigh thi femur",
    0.28: "knee kne kjc fle fme genou knie ひざ 膝",
    0.17: "shank shin shn tib tibia",
    0.03: "ankle ank mall malleolus ajc fal foot forefoot heel hee calc fcc toe toes mt1 mt2 mt5 fm1 fm2 fm5"
    " cheville pied 足首 つま先",
}
_HEIGHTS = {word: height for height, words in _WORDS_AT.items() for word in words.split()}
# Beside one of these, "head" is the end of a bone, and "hip" or "knee" may name an angle or a force.
_OTHER_MEANINGS = frozenset(
    "hum humerus radial radius ulna fibula fib meta metatarsal femoral club racket hammer"  # noqa: SIM905
    " angle angles moment force power velocity".split()
)
_ANIMAL_WORDS = frozenset(
    "tail tailbase tailtip snout paw forepaw hindpaw hoof withers fetlock hock wing beak"  # noqa: SIM905
    " antenna abdomen coxa tarsus".split()
)
_WORD = re.compile(r"[A-Z]?[a-z]+\d*|[A-Z]+(?![a-z])\d*|[^\W\dA-Za-z_左右]+")


def standing_heights(names: Sequence[str]) -> Floats:
    """(names,) as shares of stature. NaN where a name does not tell, and for all names of an animal.

    >>> standing_heights(["Ann:LFHD", "left_knee", "RightToeBase", "Header", "LWRA"]).tolist()
    [0.93, 0.28, 0.03, nan, nan]
    """
    if is_animal(names):
        return np.full(len(names), np.nan)
    return np.array([_height(_words(name)) for name in names])


def is_animal(names: Sequence[str]) -> bool:
    """Whether a tail, a paw or the like is named, and no part that only people have.

    >>> is_animal(["nose", "tail_base"]), is_animal(["Head", "Pony_Tail", "LeftHand"])
    (True, False)
    """
    words = {word for name in names for word in _words(name)}
    return bool(words & _ANIMAL_WORDS) and not words & {"hand", "thumb", "fin", "wra"}


def are_keypoints(names: Sequence[str]) -> bool:
    """Whether they are a pose tracker's: every one of those names a nose, and hardly any marker set does."""
    return any("nose" in _words(name) for name in names)


def _words(name: str) -> list[str]:
    """In small letters and without a subject's prefix; each also without its number, and without an L or R before."""
    words = []
    for word in _WORD.findall(name.rpartition(":")[2]):
        word = word.lower()
        forms = [word, word.rstrip("0123456789")]
        words += forms + [form[1:] for form in forms if form[0] in "lr" and form != "rear"]
    return words


def _height(words: list[str]) -> float:
    if _OTHER_MEANINGS.intersection(words):
        return np.nan
    return next((_HEIGHTS[word] for word in reversed(words) if word in _HEIGHTS), np.nan)
