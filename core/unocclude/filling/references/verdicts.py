"""The verdict on each of a take's references: which of its markers Auto may learn from, or why none."""

from dataclasses import dataclass, replace

from unocclude.body.groups import LEAST_PERFORMER_TRACKS
from unocclude.data.errors import counted, listed
from unocclude.data.take import Kind, Take
from unocclude.data.wording import amount
from unocclude.filling.method import Method
from unocclude.filling.references.names import NamePairs, name_pairs
from unocclude.filling.references.placement import LEAST_MARKERS, Placement, compare_placement, shares_frames
from unocclude.filling.references.skeletons import SkeletonMatch, match_skeleton, shares_poses
from unocclude.numerics.caching import once_for_each

# With a larger share of a performer's markers moved, the others have probably moved a little too. Set by hand.
_MOST_MOVED_SHARE = 0.25
_MOST_SIZE_DIFFERENCE = 0.02  # set by hand: beyond it, the performer is another
_NAMES_IN_NOTE = 4

_ITSELF = "it is this take itself, or holds its frames"


@dataclass(frozen=True)
class Verdict:
    """How one reference fits a take."""

    reference: Take
    placements: tuple[Placement, ...] = ()  # one for each of the take's subjects that it fits
    skeleton: SkeletonMatch | None = None  # if it has the take's skeleton
    problem: str = ""  # why it is not used
    summary: str = ""  # what it offers, if it is used
    moved: tuple[str, ...] = ()  # the markers that are not learnt from

    @property
    def note(self) -> str:
        """A sentence for the user if it is not used whole; otherwise empty."""
        source = self.reference.source
        title = source.path.name if source and source.path else self.reference.name
        if self.problem:
            return f"The reference {title} is not used for filling: {self.problem}."
        if self.moved:
            names = listed(self.moved, _NAMES_IN_NOTE)
            return f"The reference {title} is used without the markers that sit elsewhere in it: {names}."
        return ""


@once_for_each
def reference_verdicts(take: Take) -> tuple[Verdict, ...]:
    """A verdict on each of `take.references`."""
    if not take.references:
        return ()
    return tuple(_verdict(take, reference) for reference in take.references)


def reference_notes(take: Take, method: Method) -> list[str]:
    """A sentence on each reference that this method does not use whole."""
    if take.references and not method.uses_references:
        return [f"{method.title} does not learn from references; Auto does."]
    return [verdict.note for verdict in reference_verdicts(take) if verdict.note]


def placeable_markers(take: Take) -> dict[int, int]:
    """The tracks that this take never saw and a reference can place, each with a marker of the body that it is on."""
    if not take.references or all(track.captured.any() or not track.is_labelled for track in take.tracks):
        return {}
    placements = (placement for verdict in reference_verdicts(take) for placement in verdict.placements)
    return {marker: carrier for placement in placements for marker, carrier in placement.unseen.items()}


def _verdict(take: Take, reference: Take) -> Verdict:
    if take.source and reference.source and take.source.data == reference.source.data:
        return Verdict(reference, problem=_ITSELF)
    if not take.skeleton:
        return _verdict_on_markers(take, reference)
    of_skeleton = _verdict_on_skeleton(take, reference)
    if not (take.has_3d_markers and reference.has_3d_markers):
        return of_skeleton
    of_markers = _verdict_on_markers(take, reference)
    if of_skeleton.problem:
        return of_markers
    if of_markers.problem:
        return of_skeleton
    return replace(of_markers, skeleton=of_skeleton.skeleton, summary=f"{of_skeleton.summary}. {of_markers.summary}")


def _verdict_on_skeleton(take: Take, reference: Take) -> Verdict:
    match = match_skeleton(take, reference)
    if isinstance(match, str):
        return Verdict(reference, problem=match)
    if shares_poses(take, reference, match):
        return Verdict(reference, problem=_ITSELF)
    return Verdict(reference, skeleton=match, summary="The same skeleton")


def _verdict_on_markers(take: Take, reference: Take) -> Verdict:
    if problem := _problem_of_kind(take, reference):
        return Verdict(reference, problem=problem)
    candidates = [pairs for pairs in name_pairs(take, reference) if len(pairs.tracks) >= LEAST_MARKERS]
    if not candidates:
        return Verdict(reference, problem="its markers have other names")
    # Performers can be told apart by their build, but marker clusters of one make only by their names.
    has_same_subject = any(pairs.subject and pairs.is_same_subject for pairs in candidates)
    candidates.sort(key=lambda pairs: not pairs.is_same_subject)
    compared = []
    for pairs in candidates:
        is_other_cluster = has_same_subject and not pairs.is_same_subject and len(pairs.tracks) < LEAST_PERFORMER_TRACKS
        if not is_other_cluster and (placement := compare_placement(take, reference, pairs.tracks)):
            compared.append((pairs, placement))
    if not compared:
        return Verdict(reference, problem="too few of its markers are seen in both takes")

    placements = _best_for_each_subject([each for each in compared if not _problem_of_placement(each[1])])
    if not placements:
        return Verdict(reference, problem=_problem_of_placement(compared[0][1]))
    if shares_frames(take, reference, max(placements, key=lambda placement: len(placement.agreeing))):
        return Verdict(reference, problem=_ITSELF)
    moved = tuple(take.tracks[marker].name for placement in placements for marker in placement.moved)
    return Verdict(reference, placements, summary=_summary(take, placements, moved), moved=moved)


def _problem_of_kind(take: Take, reference: Take) -> str:
    """Why the reference is of no use, whatever its markers are called; or an empty string."""
    own_markers = take.of_kind(Kind.MARKER)
    other_markers = reference.of_kind(Kind.MARKER)
    if not own_markers:
        return "Auto learns from references only for markers and skeletons"
    if not other_markers:
        return "it is a skeleton, and has no markers" if reference.skeleton else "it has no markers"
    if not any(take.tracks[marker].is_labelled for marker in own_markers):
        return "this take's markers have no names yet"
    if not (take.has_3d_markers and reference.has_3d_markers):  # on a DeepLabCut mouse, a reference made fills worse
        return "Auto learns from references only in 3D, and not from 2D points"
    return ""


def _problem_of_placement(placement: Placement) -> str:
    """Why these markers are not learnt from; or an empty string."""
    moved = len(placement.moved)
    compared = moved + len(placement.agreeing)
    if moved > _MOST_MOVED_SHARE * compared or len(placement.agreeing) < LEAST_MARKERS:
        return f"{moved} of {compared} markers sit elsewhere, as on another performer or another day"
    if abs(placement.size_ratio - 1) > _MOST_SIZE_DIFFERENCE:
        change = "larger" if placement.size_ratio > 1 else "smaller"
        return f"its performer is {abs(placement.size_ratio - 1):.0%} {change}"
    return ""


def _best_for_each_subject(fitting: list[tuple[NamePairs, Placement]]) -> tuple[Placement, ...]:
    """Each subject of either take is paired once: by its name if both have that, or else with the closest fit."""

    def rank(candidate: tuple[NamePairs, Placement]) -> tuple[bool, int, float]:
        pairs, placement = candidate
        return not pairs.is_same_subject, -len(placement.agreeing), placement.mismatch

    chosen: dict[str, Placement] = {}
    used = set()
    for pairs, placement in sorted(fitting, key=rank):
        if pairs.subject not in chosen and pairs.reference_subject not in used:
            chosen[pairs.subject] = placement
            used.add(pairs.reference_subject)
    return tuple(chosen.values())


def _summary(take: Take, placements: tuple[Placement, ...], moved: tuple[str, ...]) -> str:
    """What a reference offers, such as "38 markers agree to 0.8 mm. Moved: LTHI. Can place: LHEE"."""
    count = sum(len(placement.agreeing) for placement in placements)
    mismatch = max(placement.mismatch for placement in placements)
    sentences = [f"{counted(count, 'marker')} agree to {amount(mismatch, take.units)}"]
    if moved:
        sentences.append(f"Moved: {listed(moved, _NAMES_IN_NOTE)}")
    if unseen := [take.tracks[marker].name for placement in placements for marker in placement.unseen]:
        sentences.append(f"Can place: {listed(unseen, _NAMES_IN_NOTE)}")
    return ". ".join(sentences)
