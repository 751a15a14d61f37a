"""Whatever the input, only our own errors come out."""

import copy
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from registry import RegistryError
from registry.api.core import checked_edits, put_model
from registry.api.views import Draft, View
from registry.formats import yaml_data
from registry.formats.model_file import model_from_plain, model_text, parse_model
from registry.model import quantities
from registry.model.arithmetic import Expression
from registry.model.catalog import Model
from registry.model.parts import Part
from registry.model.structure import parse_links
from tests.support import EVERYTHING

TEXT = EVERYTHING.read_text(encoding="utf-8")
PLAIN = yaml_data.parse(TEXT, "everything.yaml")


def made_of(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=8).map("".join)


@settings(max_examples=400)
@given(made_of("1", "9999", "0", ".", "e", "-", " ", "FIT", "/", "h", "%", "per ", "10^", "yr", ",", "٣", "²"))
def test_quantities(text):
    for name in ("rate", "time", "number", "whole", "temperature", "fraction"):
        with suppress(RegistryError):
            assert abs(getattr(quantities, f"parse_{name}")(text)) < float("inf")


@settings(max_examples=400)
@given(made_of("1", "0", "1e308", "a", "b", "+", "-", "*", "/", "^", "(", ")", "exp(", "ln(", " "))
def test_arithmetic(text):
    with suppress(RegistryError):
        assert abs(Expression(text).value({"a": 2.0})) < float("inf")


@settings(max_examples=200)
@given(made_of("in", "out", "a", "->", "--", "-", ">", " "))
def test_networks(text):
    with suppress(RegistryError):
        assert all(link.source and link.target for link in parse_links(text))


def assemble_all(read):
    with suppress(RegistryError):
        model, draft = read(), Draft(View(None, None))
        put_model(draft, model)
        checked_edits(draft)
        assert model_text(parse_model(model_text(model) or "{}")) == model_text(model)
        for system in model.systems:
            draft.graph(system.name)


@settings(max_examples=150)
@given(
    st.integers(0, len(TEXT)),
    st.integers(0, 30),
    made_of(":", " ", "\n", "{", "}", "[", "]", ",", "&a ", "*a", "<<", "- ", "? ", "!"),
)
def test_model_files_with_damaged_text(start, length, inserted):
    assemble_all(lambda: parse_model(TEXT[:start] + inserted + TEXT[start + length :]))


def paths(plain, above=()):
    inside = plain.items() if isinstance(plain, dict) else enumerate(plain) if isinstance(plain, list) else ()
    return [path for key, each in inside for path in [(*above, key), *paths(each, (*above, key))]]


WORDS = st.sampled_from(
    ["", "0", "-1", "1e400", "1e-290", "3", "psu", "psu.1", "psu.²", "board", "loss", "series", "min", None]
)


@settings(max_examples=300)
@given(
    st.sampled_from(paths(PLAIN)),
    WORDS | st.lists(WORDS, max_size=2) | st.dictionaries(WORDS.filter(bool), WORDS, max_size=2),
)
def test_model_files_with_a_wrong_value(path, value):
    plain = holder = copy.deepcopy(PLAIN)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    assemble_all(lambda: model_from_plain(plain))


@settings(max_examples=200)
@given(
    st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"))
    | st.sampled_from(["null", "~", "<<", "1e3", "no", "- a"])
)
def test_any_text_survives_a_dump(text):
    part = Part(name="A", description=text, extra={text: text})
    assert parse_model(model_text(Model([part]))).parts == [part]
