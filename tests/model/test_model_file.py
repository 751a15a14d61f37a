import jsonschema
import pytest
import yaml

from registry.formats.model_file import model_schema, model_text, model_to_plain, parse_model, read_model
from registry.resources import SEED_DATA
from tests.support import CASES, EVERYTHING


def test_scalars_are_text_until_their_field_converts_them():
    model = parse_model("parts: {0805: {probability: 1e-6}, 1E3: {value: 1.10}, NO: {}}")
    assert [(part.name, part.probability, part.value) for part in model.parts] == [
        ("0805", 1e-6, ""),
        ("1E3", None, "1.10"),
        ("NO", None, ""),
    ]


def test_anchors_and_merges():
    model = parse_model("parts:\n  A: &base {rate: 1 FIT, cost: 2}\n  B: {<<: *base, cost: 3}\n  C: *base")
    assert [(part.rate, part.cost) for part in model.parts] == [(1e-9, 2), (1e-9, 3), (1e-9, 2)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    file = tmp_path / "saved.yaml"
    file.write_text(EVERYTHING.read_text(encoding="utf-8"), encoding=encoding, newline=newline)
    assert model_text(read_model([file])) == model_text(read_model([EVERYTHING]))


def test_a_dump_changes_by_one_line_for_one_field_and_ignores_the_order_of_records():
    model = read_model([EVERYTHING])
    before = model_text(model).splitlines()
    model.parts[0] = model.parts[0].updated({"cost": 86})
    model.parts.reverse()
    assert [pair for pair in zip(before, model_text(model).splitlines(), strict=True) if pair[0] != pair[1]] == [
        ("    cost: 85", "    cost: 86")
    ]


@pytest.mark.parametrize(
    "file", [EVERYTHING, SEED_DATA / "demo.yaml", CASES / "textbook.yaml"], ids=lambda path: path.name
)
def test_the_schema_accepts_model_files_and_their_dumps(file):
    validator = jsonschema.Draft202012Validator(model_schema())
    validator.validate(yaml.load(file.read_text(encoding="utf-8"), yaml.BaseLoader))
    validator.validate(model_to_plain(read_model([file])))


@pytest.mark.parametrize(
    "plain", [{"parts": {"A": {"rat": "1 FIT"}}}, {"systems": {"s": {"rbd": {"series": [{"paralel": ["a"]}]}}}}]
)
def test_the_schema_finds_a_misspelt_key(plain):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(plain, model_schema())


@pytest.mark.parametrize(
    "text",
    [
        "```yaml\nparts:\n  A: {rate: 5 FIT}\n```\n",
        "parts:\n\xa0\xa0A:\n\xa0\xa0\xa0\xa0rate:\xa05\xa0FIT\n",
        '// Rates\n{\n\t// The only one\n\t"parts": {"A": {"rate": "5 FIT"}}\n}',
        '{"parts": {"A": {"rate": "5 FIT"},}}',
    ],
    ids=["fence", "no-break spaces", "comments", "trailing comma"],
)
def test_pasted_text_reads_like_a_clean_file(text):
    assert [(part.name, part.rate) for part in parse_model(text).parts] == [("A", 5e-9)]


def test_a_guessed_encoding_is_told_also_without_a_database(relreg, tmp_path):
    (tmp_path / "old.yaml").write_bytes("parts: {A: {description: Netzteil für Außen}}".encode("cp1252"))
    result = relreg("dump", "--file", "old.yaml")
    assert "für Außen" in result.stdout
    assert "old.yaml" in result.stderr
