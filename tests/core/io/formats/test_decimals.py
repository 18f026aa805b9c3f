from hypothesis import given
from hypothesis import strategies as st

from unocclude.io.formats.text_tables.decimals import plain_decimals


@given(st.lists(st.from_regex(r"-?[0-9]{1,6}(\.[0-9]{0,8})?", fullmatch=True), min_size=1, max_size=8))
def test_equals_pythons_floats(cells):
    assert plain_decimals(2 * (" ".join(cells) + "\n")).tolist() == 2 * [list(map(float, cells))]


@given(st.lists(st.text("019.-e", min_size=1, max_size=20), min_size=1, max_size=4))
def test_other_text_is_never_misread(cells):
    values = plain_decimals(" ".join(cells) + "\n")
    assert values is None or values.tolist() == [list(map(float, cells))]


def test_faults_are_left_to_the_full_parser():
    for text in ("1.2.3 4", ". 1", ".", ".-5", "1 2\n3", "nan 1", "0.12345678901234567"):
        assert plain_decimals(text + "\n") is None
