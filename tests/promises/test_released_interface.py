"""A program written against a release keeps working: every name, argument, attribute, flag and key that it offered.

The tables only ever grow.
"""

import inspect
import json

import pytest

import unocclude
from tests.app.cli.test_commands import run
from tests.support import walker

# Positional arguments, then after the star those given by keyword, with their defaults.
FUNCTIONS = {
    "load": "path * rate=None units=None up=None likelihood=None columns=None empty_rows=None roles=None decimal=None",
    "demo_take": "* markers=False",
    "mark": "take gaps",
    "fill": "take gaps=None * method='auto' options=None max_gap=None everywhere=False references=None",
    "commit": "take fills",
    "save": "take path * overwrite_source=False dry_run=False strict=False markers=False",
    "check": "take * sensitivity=0.5",
    "fix": "take suspects",
    "skeletons": "take * mapping=None allow_unsound=False",
    "group": "take * method='steadiness' count=None",
    "segment": "take * method='changes'",
    "recognize": "take library * method='svd'",
    "similar": "take start stop",
    "primitives": "take track * channel=0",
    "forecast": "take frames * options=None",
    "compress": "take path * scheme='svd' hidden=32 every=4",
    "trim": "take start=None stop=None",
    "resample": "take rate",
    "convert": "take * units=None up=None",
    "rename": "take names",
    "delete": "take names",
    "label": "take * references=()",
    "add_marker": "take name * on=() offset=(0,0,0)",
}
ATTRIBUTES = {
    "Take": "tracks frames rate units up first_frame start_time warnings gaps __getitem__",
    "Track": "name kind axes values fills",
    "Gap": "track start stop",
    "FillResult": "fills unfilled notes",
    "Fill": "gap values method options note expected_error peak_error errors",
    "Unfilled": "gap reason",
    "Suspect": "kind gap tracks reason size unit",
    "Labelling": "take labels unlabelled notes",
    "Label": "track start stop marker sureness runner_up",
    "Segment": "start stop label similarity",
    "UnoccludeError": "args",
    "MethodFailure": "result gaps",
}
READING = "--demo --demo-markers --rate --units --up --likelihood --columns --empty-rows --roles --decimal --json"
FLAGS = {
    "info": "",
    "repair": "-o --output --method --option --max-error --max-gap --everywhere --trim --fix-suspects --sensitivity "
    "--denoise --report --jobs --skip-done --overwrite-source --label --reference --strict --format --markers",
    "label": "-o --output --reference --overwrite-source --dry-run",
    "convert": "--to-units --to-up --mapping --overwrite-source --frames --trim --delete --delete-strays --rename "
    "--add-marker --to-rate --dry-run --strict --allow-unsound --markers",
    "check": "--sensitivity --min-size",
    "compare": "--method",
    "group": "--method --count",
    "segment": "--method",
    "recognize": "--library --method",
    "primitives": "--track --axis",
    "forecast": "-o --frames --option --overwrite-source --dry-run",
    "compress": "-o --scheme --hidden --every",
}
KEYS = {
    "info": "frames rate units up first_frame tracks gaps assumed warnings",
    "repair -o out.trc --method linear": "takes failed",
    "convert out.c3d": "output warnings losses",
    "label -o out.trc": "output warnings losses labels unlabelled",
    "check": "suspects",
    "compare --method linear": "gaps hidden methods",
    "group": "groups names",
    "segment": "segments",
    "forecast -o out.trc --frames 2 --option hidden=4": "output warnings frames",
    "compress -o out.unoz --hidden 3": "output ratio error worst unit warnings",
}


def written_like(parameter):
    default = "" if parameter.default is parameter.empty else "=" + repr(parameter.default).replace(" ", "")
    return parameter.name + default


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_takes_what_it_took_and_needs_nothing_more(name):
    parameters = inspect.signature(getattr(unocclude, name)).parameters.values()
    positional, _, by_keyword = (words.split() for words in FUNCTIONS[name].partition("*"))
    today = [written_like(parameter) for parameter in parameters if parameter.kind is not parameter.KEYWORD_ONLY]
    assert today[: len(positional)] == positional
    assert set(by_keyword) <= set(map(written_like, parameters))
    assert {each.name for each in parameters if each.default is each.empty} <= set(positional)


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_a_type_has_the_attributes_that_it_had(name):
    public_type = getattr(unocclude, name)
    if public_type is unocclude.MethodFailure:  # whose attributes only an instance has
        public_type = public_type("a bug", unocclude.FillResult(), ())
    assert set(ATTRIBUTES[name].split()) <= {*dir(public_type), *getattr(public_type, "__dataclass_fields__", ())}


def test_every_public_name_is_under_the_promise():
    assert set(unocclude.__all__) == {*FUNCTIONS, *ATTRIBUTES}


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_has_the_flags_that_it_had(command, capsys):
    with pytest.raises(SystemExit):
        run(command, "--help")
    offered = capsys.readouterr().out.replace("[", " ").replace("]", " ").replace(",", " ").split()
    assert set(f"{READING} {FLAGS[command]}".split()) <= set(offered)


@pytest.mark.parametrize("words", KEYS)
def test_a_command_answers_with_the_keys_that_it_had(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    unocclude.save(unocclude.mark(walker().window(0, 90), [unocclude.Gap("LKNE", 30, 40)]), "walk.trc")
    command, *others = words.split()
    assert run(command, "walk.trc", *others, "--json") == 0
    assert set(KEYS[words].split()) <= set(json.loads(capsys.readouterr().out))
