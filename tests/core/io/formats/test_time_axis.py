"""Skipped frames are gaps, times in any unit give the rate, and a file keeps its clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import unocclude
from tests.support import read, repaired, written
from unocclude import Gap
from unocclude.data.edits.frames import extended

TRC_HEAD = (
    "PathFileType\t4\t(X/Y/Z)\tt.trc\n"
    "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames\n"
    "{rate}\t{rate}\t{rows}\t1\tmm\t{rate}\t1\t{rows}\nFrame#\tTime\thip\t\t\n\t\tX1\tY1\tZ1\n\n"
)


def table(frames, title, clock):
    """A point that moves by 1 along X in each frame, on these frames only."""
    return f"{title},hip_x [mm],hip_y [mm],hip_z [mm]\n" + "".join(f"{clock(f)},{f + 1}.0,2.0,3.0\n" for f in frames)


def trc(frames, rate=100, number=lambda f: f + 1, time=lambda f: f / 100):
    rows = "".join(f"{number(f)}\t{time(f):.5f}\t{f + 1}.00000\t2.00000\t3.00000\n" for f in frames)
    return TRC_HEAD.format(rate=rate, rows=len(frames)) + rows


def without(count, *skipped):
    return [frame for frame in range(count) if frame not in skipped]


def is_in_place(take):
    x = take["hip"].values[:, 0]
    return np.array_equal(x[~np.isnan(x)], np.flatnonzero(~np.isnan(x)) + 1)


CLOCKS = {
    "frames": ("frame", lambda f: f + 101),
    "seconds": ("time", lambda f: f"{f / 120:.6f}"),
    "rounded seconds": ("t", lambda f: f"{f / 120:.3f}"),
    "titled milliseconds": ("Time (msec)", lambda f: f"{f * 1000 / 120:.3f}"),
    "bare milliseconds": ("timestamp", lambda f: f"{f * 1000 / 120:.3f}"),
    "whole milliseconds": ("time_ms", lambda f: round(f * 1000 / 120)),
    "bare microseconds": ("timestamp", lambda f: round(f * 1e6 / 120)),
    "a date in milliseconds": ("timestamp", lambda f: 1_700_000_000_000 + round(f * 1000 / 120)),
    "both": ("frame,time", lambda f: f"{f},{f / 120:.5f}"),
    "an index of pandas": ("", lambda f: f),
    "times as an index": ("", lambda f: f"{f / 120:.6f}"),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_skipped_frames_are_gaps_and_a_repair_inserts_their_rows(clock):
    title, cell = CLOCKS[clock]
    text = table(without(240, 7, *range(100, 130)), title, cell)
    take = read("csv", text)
    assert take.gaps() == [Gap("hip", 7, 8), Gap("hip", 100, 130)]
    assert take.rate == (100 if clock in ("frames", "an index of pandas") else 120)
    assert any("skips 31 frames, first before line 9" in warning for warning in take.warnings)
    assert written("csv", take).decode() == text

    lines = written("csv", repaired(take)).decode().splitlines()
    assert set(text.splitlines()) < set(lines)
    whole_lines = table(range(240), title, cell).splitlines()
    saved, whole = (np.loadtxt(each[1:], delimiter=",") for each in (lines, whole_lines))
    assert np.allclose(saved, whole, rtol=0, atol=1.01 if "milli" in clock or "micro" in clock else 0.0011)


@given(st.sets(st.integers(1, 58), max_size=20), st.sampled_from([24, 29.97, 60, 100, 240]), st.integers(4, 7))
def test_any_skipped_frames_keep_their_places(skipped, rate, decimals):
    take = read("csv", table(without(60, *skipped), "time", lambda f: f"{5 + f / rate:.{decimals}f}"))
    assert (take.frames, take.start_time) == (60, 5)
    assert take.rate == pytest.approx(rate, rel=2e-3)
    assert is_in_place(take)


def test_every_third_frame_dropped_keeps_the_rate():
    take = read("csv", table([f for f in range(29) if f % 3 != 2], "time", lambda f: f"{f / 120:.6f}"))
    assert (take.frames, take.rate) == (29, 120)


@pytest.mark.parametrize("rate", [30, 60, 100, 120, 200])
def test_times_rounded_to_hundredths_skip_nothing(rate):
    take = read("csv", table(range(300), "time", lambda f: f"{f / rate:.2f}"))
    assert (take.frames, take.rate, take.warnings) == (300, rate, ())


@pytest.mark.parametrize("rate", [60, 100])
def test_one_skip_shows_through_times_rounded_to_hundredths(rate):
    take = read("csv", table(without(300, 150), "time", lambda f: f"{f / rate:.2f}"))
    assert (take.gaps(), take.rate) == ([Gap("hip", 150, 151)], rate)


def test_jitter_is_no_skip_but_gets_a_warning():
    times = (np.arange(400) + np.random.default_rng(0).uniform(-0.35, 0.35, 400)) / 30
    take = read("csv", table(without(400, *range(200, 210)), "time", lambda f: f"{times[f]:.4f}"))
    assert (take.gaps(), take.rate) == ([Gap("hip", 200, 210)], 30)
    assert "not evenly spaced" in take.warnings[0]


@pytest.mark.parametrize("seed", range(8))
def test_a_single_skip_shows_through_jitter(seed):
    times = (np.arange(200) + np.random.default_rng(seed).uniform(-0.3, 0.3, 200)) / 100
    take = read("csv", table(without(200, 20, 21, 90), "time", lambda f: f"{times[f]:.5f}"))
    assert (take.gaps(), take.rate) == ([Gap("hip", 20, 22), Gap("hip", 90, 91)], 100)


@pytest.mark.parametrize("form", ["2024-03-01 10:00:{:09.6f}", "0 days 00:00:{:09.6f}", "10:00:{:06.3f}"])
def test_times_as_text_are_a_clock(form):
    take = read("csv", table(without(40, 7, 8), "when", lambda f: form.format(f / 50)))
    assert (take.gaps(), take.rate) == ([Gap("hip", 7, 9)], 50)
    assert written("csv", repaired(take)).decode().splitlines()[8].startswith(form.format(0.14) + ",8.0")


def test_a_late_frame_is_no_skip():
    take = read("csv", table(range(50), "time", lambda f: f"{(f + 0.8 * (f == 20)) / 30:.4f}"))
    assert (take.frames, take.rate) == (50, 30)
    assert "first at line 22" in take.warnings[0]


@pytest.mark.parametrize("later_rate", [60, 100])
def test_a_rate_that_changes_gets_a_warning(later_rate):
    take = read("csv", table(range(200), "time", lambda f: f"{min(f, 120) / 120 + max(f - 120, 0) / later_rate:.6f}"))
    assert take.rate == 120
    assert f"changes from 120 to {later_rate} Hz at line 122" in take.warnings[0]


@pytest.mark.parametrize("title", ["frame", "time"])
def test_a_leap_gets_a_warning_and_no_frames(title):
    scale = 1 if title == "frame" else 0.01
    take = read("csv", table(range(20), title, lambda f: f"{(f + 900_000_000 * (f >= 10)) * scale:.2f}"), rate=100)
    assert take.frames == 20
    assert "leaps 900,000,001 frames ahead at line 12" in take.warnings[0]


def test_many_skips_cannot_fill_the_memory():
    take = read("csv", table(range(1000), "frame", lambda f: 1999 * f + f % 3), rate=100)
    assert take.frames <= 21_000
    assert "leaps" in take.warnings[0]


def test_numbers_that_count_in_tens_are_consecutive_frames():
    take = read("csv", table(without(20, 5), "frame,time", lambda f: f"{10 * f},{f / 12:.4f}"))
    assert (take.gaps(), take.rate) == ([Gap("hip", 5, 6)], 12)
    saved = written("csv", repaired(extended(take, 1))).decode()
    assert "\n50,0.4166," in saved.replace("4167", "4166")
    assert saved.splitlines()[-1].startswith("200,")


def test_a_trc_that_skips_frames_is_whole_after_a_repair():
    take = read("trc", trc(without(30, 10, 11, 12)))
    assert (take.frames, take.first_frame, len(take.warnings)) == (30, 1, 1)
    assert written("trc", repaired(take)).decode() == trc(range(30)).replace("1\t30\n", "1\t27\n")


def test_only_the_repaired_rows_are_inserted():
    take = read("trc", trc(without(30, 10, 20)))
    take = unocclude.commit(take, unocclude.fill(take, take.gaps()[:1], method="linear").fills)
    assert read("trc", written("trc", take)).gaps() == [Gap("hip", 20, 21)]


def test_numbers_make_room_where_only_the_times_skip():
    take = read("trc", trc(without(30, 10), number=lambda f: f + 1 - (f > 10)))
    assert take.gaps() == [Gap("hip", 10, 11)]
    assert written("trc", repaired(take)).decode().splitlines()[6:] == trc(range(30)).splitlines()[6:]


def test_a_header_that_disagrees_with_the_times_is_named():
    assert "says 120 Hz, which is used, but its times say 100 Hz" in read("trc", trc(range(30), rate=120)).warnings[0]
    take = read("trc", trc(range(30), time=lambda f: 370 + 10 * f))
    assert (take.warnings, take.start_time) == ((), 0.37)


def test_trimming_into_skipped_frames_keeps_the_clock():
    take = unocclude.trim(read("trc", trc(without(30, 10, 11, 12))), 11, 20)
    for name in ("trc", "csv"):
        back = read(name, written(name, take))
        assert (back.frames, back.first_frame, back.start_time) == (9, 12, pytest.approx(0.11))
        assert back.gaps() == [Gap("hip", 0, 2)]
