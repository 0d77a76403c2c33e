import contextlib
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.support.documents import Schema, load_document, read_document
from dock_planner.support.errors import InputError


class Wind(Schema):
    speed: float = 0.0
    from_deg: float = 0.0


class Sample(Schema):
    version: Literal[1] = 1
    name: str = ""
    count: int = 0
    armed: bool = False
    wind: Wind = Wind()
    point: tuple[float, float] = (0, 0)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("documents") / "sample.yaml"

    def written(text):
        path.write_text(text, encoding="utf-8")
        return path

    return written


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("50", 50),
        ("1e-3", 0.001),
        ("1E3", 1000),
        ("010", 10),
        ("090", 90),
        (".5", 0.5),
        ("+2.", 2),
        ("0,5", 0.5),
        ("0,125", 0.125),
        ("'1.5'", 1.5),
        ("\u22122", -2),
        ("\xa03 # m/s", 3),
    ],
)
def test_numbers_mean_what_they_say(written, text, number):
    assert load_document(Sample, written(f"wind:\n  speed: {text}")).wind.speed == number


@pytest.mark.parametrize("name", ["no", "on", "01", "1.10", "1e3", "2020-11-12", "12:30"])
def test_names_stay_text(written, name):
    assert load_document(Sample, written(f"name: {name}")).name == name


@pytest.mark.parametrize(
    "text",
    [
        "wind:\n\tspeed: 2\n\tfrom_deg:\t90",
        "---\nversion: 1.0\nwind: {speed: 2, from_deg: 90}\n---\n",
        "wind:\n  <<: {speed: 1, from_deg: 90}\n  speed: 2",
        '{"wind": {"speed": 2, "from_deg": 90}}',
    ],
)
def test_layouts_read_alike(written, text):
    assert load_document(Sample, written(text)) == Sample(wind=Wind(speed=2, from_deg=90))


def test_without_a_schema_values_are_typed_as_in_yaml_1_2(written):
    content = read_document(written("a: &x [50, 1e-3, 010, no, TRUE, '5', ~]\nb: *x"))
    assert content == dict.fromkeys("ab", [50, 0.001, 10, "no", True, "5", None])  # noqa: RUF024


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
FAULTS = [
    ("wind: {sped: 1}", "wind: unknown key 'sped'; did you mean 'speed'"),
    ("Wind: {}", "did you mean 'wind'"),
    ("zzz: 1", "the choices are version, name"),
    ("name: a\ncount: 1\nname: b", "line 3: 'name' is given twice"),
    ("wind: {speed: true}", "wind.speed: should be a valid number, not 'true'"),
    ("wind: {speed: 2 m/s}", "wind.speed: should be a valid number, not '2 m/s'"),
    ("wind: {speed: inf}", "should be a finite number"),
    ("wind: {speed: 1e999}", "should be a finite number"),
    ("wind: {from_deg: 1:30}", "should be a valid number"),
    ("wind:", "wind: has no value"),
    ("wind: 3", "wind: should be keys with values"),
    ("count: 1.5", "count: should be a valid integer"),
    ("count: 1,500", "line 1: 1,500 is ambiguous; write 1.500 or 1500"),
    ("wind: {speed: 0,5}", "within braces a comma separates"),
    ("point: [1,5, 2,5]", "within brackets a comma separates"),
    ("version: 2\nnovelty: 1", "reads up to format 1, not 2; upgrade"),
    ("wind:\n  speed: 1\n\tfrom_deg: 2", "line 3: .*indent with spaces"),
    ("wind: {speed: 1", "not valid YAML"),
    ("#" * 200 + "\nname: \x07", "not valid YAML"),
    ("name: !!python/name:os.getcwd", "tags .* are not read"),
    ("name: a\n---\nname: b", "line 2: a second document"),
    ("point: &p [*p]", "refers to nothing"),
    ("# only a comment", "is empty"),
    ("- 1", "should hold lines of `key: value`"),
    ("point: " + "[" * 33 + "]" * 33, "nested deeper than the limit of 32"),
    ("name: " + "[" * 100_000, "nest"),
    (BOMB, "more than the limit of 500000 values"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[text[:24] for text, _ in FAULTS])
def test_a_fault_is_named_with_its_file_and_cause(written, text, message):
    with pytest.raises(InputError, match=f"sample.yaml: .*{message}"):
        load_document(Sample, written(text))


PIECES = [
    "version",
    "wind",
    "point",
    "speed",
    "<<",
    ": ",
    "\n",
    "  ",
    "\t",
    "- ",
    "? ",
    "&a ",
    "*a",
    *"[]{},1'",
]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_gives_a_document_or_a_message(written, text):
    with contextlib.suppress(InputError):
        assert isinstance(load_document(Sample, written(text)), Sample)
