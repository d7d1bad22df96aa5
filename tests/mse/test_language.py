"""The message catalogues, and phrases that can be said again in another language."""

import ast
import json
import pickle
import runpy
import string

import numpy as np
import pytest
from studies import ROOT

from mse.language import _, from_json, joined, listed, quoted, speaking, to_json, translated

TOOL = runpy.run_path(ROOT / "docs/update_catalogues.py")


def placeholders(text):
    return {(name, spec) for _text, name, spec, _conversion in string.Formatter().parse(text) if name is not None}


def forms(texts):
    return [texts] if isinstance(texts, str) else list(texts)


@pytest.fixture(scope="module")
def messages():
    return {tuple(forms(message.id)) for message in TOOL["template"]() if message.id}


@pytest.mark.parametrize("language", TOOL["LANGUAGES"])
def test_no_catalogue_is_incomplete(messages, language):
    """If this fails, run docs/update_catalogues.py, and translate the entries that are empty."""
    entries = [entry for entry in TOOL["read"](language) if entry.id]
    assert {tuple(forms(entry.id)) for entry in entries} == messages
    for entry in entries:
        assert all(forms(entry.string)) and not entry.fuzzy, entry.id
        assert placeholders(forms(entry.string)[-1]) == placeholders(forms(entry.id)[-1]), entry.id
        assert placeholders(forms(entry.string)[0]) <= set().union(*map(placeholders, forms(entry.id))), entry.id


def test_every_message_is_a_literal_with_all_its_values():
    for path in (ROOT / "mse").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        if any(isinstance(node, ast.alias) and node.name == "_" for node in nodes):
            assert not any(isinstance(x, ast.Name) and x.id == "_" and isinstance(x.ctx, ast.Store) for x in nodes), (
                path
            )
        for call in nodes:
            if not (isinstance(call, ast.Call) and getattr(call.func, "id", None) in ("_", "ngettext")):
                continue
            assert not isinstance(call.args[0], ast.JoinedStr | ast.BinOp), (path, call.lineno)
            given = {keyword.arg for keyword in call.keywords} | ({"count"} if call.func.id == "ngettext" else set())
            for text in (part.value for part in call.args[:2] if isinstance(part, ast.Constant) and None not in given):
                assert {name for name, _spec in placeholders(text)} <= given, (path, call.lineno)


def test_numbers_follow_the_language_and_names_stay_as_they_are():
    phrase = joined([_("{value:,.1f}", value=np.float64(12345.67)), listed([quoted("a{b}1.5"), "2,0"])])
    assert phrase == "12,345.7 “a{b}1.5” and 2,0"
    stored = json.loads(json.dumps(to_json(phrase)))
    for copy in phrase, pickle.loads(pickle.dumps(phrase)), from_json(stored):
        with speaking("es"):
            assert translated(copy) == "12.345,7 «a{b}1.5» y 2,0"
        with speaking("fr"):
            assert translated(copy).startswith("12\u202f345,7 «")


def test_a_stored_message_cannot_reach_into_its_values():
    assert from_json({"message": "{x.__class__}", "values": {"x": 1}}) == "{x.__class__}"
