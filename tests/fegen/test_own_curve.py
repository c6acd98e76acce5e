import math

import pytest

from fegen.errors import InputError
from fegen.fatigue.own_curve import read_curve


@pytest.fixture
def curve(tmp_path):
    def read(text):
        (tmp_path / "mine.toml").write_text(text.replace("; ", "\n"))
        return read_curve(tmp_path / "mine.toml")

    return read


def test_a_curve_by_its_intercepts(curve):
    mine = curve(
        'source = "Yard tests"; Slopes = [3, 5]; intercepts = [12, 16]; knee = 1e6; floor = 1.8; walls = [6, 40]; '
        'reference_thickness = 10; thickness_exponent = 0.5; sections = "Circular"'
    )
    assert mine.cycles([200, 10], 8) == pytest.approx([1e12 / 200**3, 1e11])
    assert mine.cycles(100, 40) == pytest.approx(1e12 / 200**3)
    assert (mine.floor, mine.limit(8), mine.walls(True), mine.unsuited(True)) == (1.8, 0, (6, 40), "")
    assert mine.unsuited(False)
    assert mine.source == "mine, Yard tests. The user's own curve, from mine.toml."


def test_a_curve_by_its_strength_and_knee(curve):
    mine = curve("slopes = [3, 5]; strength = 80; knee = 16e6; limit_cycles = 16e6; cut_off = 1e9")
    assert mine.cycles([80, 40, 20, 10], 30) == pytest.approx([2e6, 16e6, 32 * 16e6, math.inf])
    assert (mine.limit(30), mine.floor) == (pytest.approx(40), None)
    assert mine.cycles(39, 30, True) == math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# to do", "empty: give slopes"),
        ("slope = 3", 'did you mean "slopes"'),
        ("slopes = 3", "either intercepts or strength"),
        ("slopes = 3; intercepts = 12; strength = 90", "either intercepts or strength"),
        ("slopes = -3; intercepts = 12", "slopes = -3"),
        ("slopes = 3; intercepts = 3e12", "log10"),
        ("slopes = 3; intercepts = nan", "intercepts = nan"),
        ("slopes = 3; intercepts = 12; floor = true", "floor = true"),
        ("slopes = [5, 3]; intercepts = [16, 12]", "do not rise"),
        ("slopes = [3, 5]; intercepts = 12", "knee"),
        ("slopes = 3; intercepts = 12; knee = 1e7", "1 slopes"),
        ("slopes = [3, 5]; intercepts = [12, 16]; knee = 1e7", r"meet at 10\^6.00"),
        ("slopes = [3, 5]; intercepts = [16, 12]", "in the order of slopes"),
        ("slopes = [3, 5]; intercepts = [12, 11]", "meet at 10"),
        ("slopes = 3; intercepts = 30.48", r"1.15e\+08 MPa at 2e6"),  # pascals
        ("slopes = [3, 5]; intercepts = [30.48, 46.13]; knee = 1e7", "ranges in MPa"),
        ("slopes = [3, 5]; intercepts = 21.48; knee = 1e7", "ranges in MPa"),  # kPa
        ("slopes = 3; intercepts = 28.74", "log10"),  # a natural logarithm
        ("slopes = 3; intercepts = 6.48", "1.15 MPa at 2e6"),
        ("slopes = [3, 5]; intercepts = [12.48, 46.13]", "line of slope 5"),
        ("slopes = [3, 22]; intercepts = 14; knee = 1e4", "line of slope 22 .* the knee"),
        ("slopes = 3; strength = 200; cut_off = 1e4", "limit_cycles and cut_off"),
        ("slopes = [3, 5]; strength = 90; knee = 1e6", "past the knee"),
        ("slopes = 3; intercepts = 12; thickness_exponent = 0.25", "both"),
        ("slopes = 3; intercepts = 12; walls = [50, 4]", "walls"),
        ('slopes = 3; intercepts = 12; sections = "round"', "circular"),
        ("slopes = 3; intercepts = 12; limit_cycles = 1e8; cut_off = 1e7", "beyond cut_off"),
    ],
)
def test_a_doubtful_curve_is_refused(curve, text, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        curve(text)


@pytest.mark.parametrize(
    ("text", "strength"),
    [
        ("slopes = 3; intercepts = 9.965", 16.6),  # the T curve in ksi
        ("slopes = 5; intercepts = 12.48", 17.2),
        ("slopes = 3; strength = 918", 918),  # FAT 90 in kgf/cm2
        ("slopes = 3; strength = 90; limit_cycles = 1e4", 526),
    ],
)
def test_an_unlikely_strength_is_used_with_a_warning(curve, text, strength):
    assert f"allows {strength} MPa at 2e6 cycles" in curve(text).unsuited(True)
