import pytest

import unocclude
from tests.support import marker_take, read, repaired, tumbling_body, walker, written
from unocclude import Gap
from unocclude.io.formats.text_tables.encoding import Text

JAPANESE = (
    "センター 上半身2 首 頭 左肩 右腕 右ひじ 左手首 右足ＩＫ 右足IK 左ボ足首 つま先 膝 腰 踵 顎 表 ｾﾝﾀｰ 右Knee 髙橋"
)
WESTERN = "Fémur Épaule Größe tête_g Knöchel Hüfte coração señal Šárka Œil Bob’s µm °C m/s² HIP–X Åke pää ÄÖ cœur été"  # noqa: RUF001


@pytest.mark.parametrize(
    ("name", "codec"),
    [*((name, "cp932") for name in JAPANESE.split()), *((name, "cp1252") for name in WESTERN.split())],
)
def test_one_name_tells_the_code_page(name, codec):
    line = f"frame,{name}_x,{name}_y\n"
    text = Text.decode(line.encode(codec))
    assert text.lines == [line]
    assert {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}[codec] in text.warnings[0]


@pytest.mark.parametrize("format_name", ["trc", "csv", "tsv", "bvh"])
def test_a_shift_jis_file_is_repaired_in_its_own_bytes(format_name):
    take = walker(markers=False).window(1, 20) if format_name == "bvh" else marker_take(tumbling_body(20, 3))
    name = "髙ボポ表"  # one with two codes, and three whose second bytes are a brace, a bar and a backslash
    take = unocclude.mark(unocclude.rename(take, {take.tracks[2].name: name}), [Gap(name, 5, 7)])
    in_utf8 = written(format_name, take)

    def in_shift_jis(data):
        return data.decode().encode("cp932").replace("髙".encode("cp932"), b"\xfb\xfc")

    opened = read(format_name, in_shift_jis(in_utf8))
    assert opened.gaps() == [Gap(name, 5, 7)]
    assert written(format_name, repaired(opened)) == in_shift_jis(
        written(format_name, repaired(read(format_name, in_utf8)))
    )


def test_shift_jis_after_a_stray_mark_of_utf_8_is_read_and_kept():
    data = b"\xef\xbb\xbf" + "frame,左足首\n".encode("cp932")
    text = Text.decode(data)
    assert (text.lines, text.encode(text.lines)) == (["frame,左足首\n"], data)
