"""No TOML file within the limit on its size can keep the reader busy, and the limits spare ordinary files."""

import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fegen
from fegen.casefile.document import parse_value, read_document
from fegen.casefile.syntax import parse_toml

CASE = 'joint = "T"\nchord = { diameter = 600, thickness = 12, length = 3600 }\nbrace = { beta = 0.5, tau = 1 }\n'
DEEP = "a" + ".a" * 19_999
COSTLY = {
    "key": (f"{DEEP} = 1", "20,000 dotted parts"),
    "table": (f"[{DEEP}]", "20,000 dotted parts"),
    "list of tables": (f"[[{DEEP}]]", "20,000 dotted parts"),
    "inline table": (f'x = ["#", {{ {DEEP} = 1 }}]', "20,000 dotted parts"),
    "quoted and spaced": ("\"a\" . 'b'\t." * 9000 + "c = 1", "18,001 dotted parts"),
    "digits": ("1." * 9000 + "1 = 1", "9,001 dotted parts"),
    "after long text": (f'x = {{ y = """a"b""""", {DEEP} = 1 }}', "20,000 dotted parts"),
    "many tables": ("".join(f"[k{n}.a.b.c.d.e.f]\n" for n in range(21_000)), "100,000 nested tables"),
    "long number": ("x = 0x" + "f" * 5000, "too long"),
}
READERS = {
    "case": lambda file, _: fegen.load_case(file),
    "sweep": lambda file, _: fegen.sweep(file, file.with_name("out"), dry_run=True),
    "curve": lambda file, case: fegen.life(case, ranges={"axial": (0, 1e4)}, curve=str(file)),
    "formula": lambda file, case: fegen.formula(case, extra=[file]),
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("kind", COSTLY)
def test_a_costly_file_is_refused_before_it_is_parsed(kind, reader, tmp_path, monkeypatch):
    text, words = COSTLY[kind]
    case = fegen.load_case(tomllib.loads(CASE))
    (file := tmp_path / "costly.toml").write_text(f"# It's a comment\n{text}")

    def loads(text, real=tomllib.loads):
        assert "It's a comment" not in text
        return real(text)

    monkeypatch.setattr(tomllib, "loads", loads)
    with pytest.raises(fegen.InputError, match=rf"costly.toml. line \d+: .*{words}") as refusal:
        READERS[reader](file, case)
    assert len(str(refusal.value)) < 400


def test_a_costly_setting_or_cell_stays_text(monkeypatch):
    monkeypatch.setattr(tomllib, "loads", lambda _: pytest.fail("it was parsed"))
    for text in (f"{{ {DEEP} = 1 }}", f"1\n{DEEP} = 1"):
        assert parse_value(text) == text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("loads = [" + "1, " * 5000 + "]", "loads has 5,000 values"),
        ("".join(f"combined.a.k{n} = 1\n" for n in range(5000)), "combined has 5,000 values"),
        ("sweep.loads = [[" + "1, " * 5000 + "]]", "sweep has 5,000 values"),
        ("".join(f"sweep.combined.k{n}.brace_ipb = [1, 2]\n" for n in range(5000)), "sweep has 5,000 values"),
        (f'"{"a" * 5000}" = 1', "too long to be a key"),
    ],
    ids=range(5),
)
def test_too_many_values_are_refused_before_each_is_checked(text, words, tmp_path):
    (file := tmp_path / "many.toml").write_text(CASE + text)
    with pytest.raises(fegen.InputError, match=words):
        fegen.load_case(file)


def test_a_long_sweep_is_within_the_limits(tmp_path):
    grids = "[[sweep]]\nchord.can.thickness = 20.5\n" * 3000 + "brace.tau = [" + "0.5, " * 110_000 + "]"
    (file := tmp_path / "long.toml").write_text(CASE + grids)
    sweep = read_document(file)["sweep"]
    assert (len(sweep), len(sweep[-1]["brace"]["tau"])) == (3000, 110_000)


def test_capital_truth_values_cost_one_parse_however_many(monkeypatch):
    parses = []
    monkeypatch.setattr(tomllib, "loads", lambda text, real=tomllib.loads: parses.append(text) or real(text))
    text = "".join(f"k{n} = True\n" for n in range(200)) + "True = [\n  FALSE, # True\n  'True',\n]"
    assert parse_toml(text) == {f"k{n}": True for n in range(200)} | {"True": [False, "True"]}
    assert len(parses) == 1


_PIECES = st.lists(st.sampled_from(["a.b.c.d.e.f.g.h.i.j", " True ", "#", '"', "'", "\\", "=", "\n"])).map(
    "".join
)


@given(_PIECES, _PIECES)
def test_text_and_comments_are_never_taken_for_keys_or_truth_values(text, remark):
    literal = text.replace("'", "")
    quoted = json.dumps(text)
    document = (
        f"a = {quoted} # {remark.replace(chr(10), '')}\n"
        f"b = '''{literal}'''\n"
        f"c = '{literal.replace(chr(10), '')}'\n"
        f'd = ""{quoted}""\n'
    )
    assert parse_toml(document + "e = True") == tomllib.loads(document) | {"e": True}
    with pytest.raises(fegen.InputError, match="10 dotted parts"):
        parse_toml(document + "a.b.c.d.e.f.g.h.i.j = 1")
