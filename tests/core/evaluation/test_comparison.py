import numpy as np
import pytest

import unocclude
from tests.support import marker_take, mean_error, tumbling_body, walker
from unocclude import Gap, UnoccludeError
from unocclude.evaluation.comparison import Comparison, MethodChoice, MethodScore, Score, best_fill_per_gap
from unocclude.evaluation.limits import Limit
from unocclude.evaluation.trials import plan_trials, trial_errors
from unocclude.filling.methods import METHODS
from unocclude.runtime.progress import Progress

GAPS = [Gap("LKNE", 200, 250), Gap("RELB", 400, 440), Gap("LTOE", 0, 30)]


def scores(comparison, method):
    choice = MethodChoice(METHODS[method])
    result, _ = comparison.fill(choice, comparison.gaps, Progress())
    return comparison.score(choice, result.fills, Progress())


@pytest.mark.parametrize("method", ["linear", "rigid"])
def test_trial_error_predicts_the_true_error(method):
    score_by_gap = scores(Comparison(unocclude.mark(walker(), GAPS), GAPS), method)
    ratios = [score_by_gap[gap].error / mean_error(walker(), [gap], method) for gap in GAPS[:2]]
    assert 0.5 < min(ratios) <= max(ratios) < 2
    assert score_by_gap[GAPS[2]].error > 0


def test_on_good_data_the_error_is_the_true_one():
    score_by_gap = scores(Comparison(walker(), GAPS, hide=True), "spline")
    true_errors = [mean_error(walker(), [gap], "spline") for gap in GAPS]
    assert [score_by_gap[gap].error for gap in GAPS] == pytest.approx(true_errors)


def test_a_trial_has_the_gaps_shape_and_shows_the_method_nothing_of_it():
    blackout = [Gap(track.name, 300, 330) for track in walker().tracks]
    take = unocclude.mark(walker(), blackout)
    asked = []

    def spy(blinded, spans, progress):
        asked.extend(spans)
        assert all(np.isnan(blinded.points(span.frames)).all() for span in spans)
        return unocclude.fill(blinded, spans, method="linear")

    assert list(trial_errors(take, plan_trials(take, blackout[:1], Progress()), spy, Progress())) == blackout[:1]
    assert [span.length for span in asked] == [30] * 3
    assert not any(span.overlaps(blackout[0]) for span in asked)


def test_stretch_and_seams_tell_a_straight_line_from_a_rigid_fill():
    gap = Gap("M0", 80, 120)
    comparison = Comparison(unocclude.mark(marker_take(tumbling_body()), [gap]), [gap])
    linear, rigid = (scores(comparison, method)[gap] for method in ("linear", "rigid"))
    assert rigid.stretch < 1e-6 < 10 < linear.stretch
    assert rigid.roughness < 2 < 10 < linear.roughness


def test_leaving_gaps_open_does_not_win_and_each_gap_gets_its_best():
    take = unocclude.mark(walker(), GAPS)
    thorough = dict.fromkeys(GAPS, Score(5.0))
    choosy = {GAPS[0]: Score(1.0)}
    assert MethodScore.of(take, GAPS, thorough, 0).rank < MethodScore.of(take, GAPS, choosy, 0).rank
    entrants = [(dict.fromkeys(GAPS, "thorough"), thorough), ({GAPS[0]: "choosy"}, choosy)]
    assert best_fill_per_gap(GAPS, entrants) == ["choosy", "thorough", "thorough"]


def test_limits_are_read_in_any_unit():
    assert Limit.parse(["3"], walker(False)) == Limit(3, 3)
    assert Limit.parse(["5mm", "2deg"], walker(False)) == Limit(0.5, 2)
    with pytest.raises(UnoccludeError, match="not '-1'"):
        Limit.parse(["-1"], walker())
