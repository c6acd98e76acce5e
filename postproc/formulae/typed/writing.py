"""A formula as a formula file, as LaTeX and as a spreadsheet."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..definition import Doubt, limits
from ..parameters import STEEL_MODULUS, USUAL_MODULAR_RATIO
from .arithmetic import Node, Number, Operation, substituted
from .definitions import parsed
from .formula_file import FormulaFile, safety_remark
from .notations import as_latex, as_spreadsheet, tidied
from .piecewise import Bounds

MARK = "Written by fegen fit"  # on each file's first line, which shows that it may be replaced
_DERIVED = {  # from the parameters that a spreadsheet asks for
    "gamma": parsed("two_gamma/2"),
    "sin_theta": parsed("sin(theta)"),
    "gap_over_brace_wall": parsed("zeta*two_gamma/tau"),
}
_LATEX_TEXT = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}"},
}
_LATEX_LINE = 130  # characters of source that about fill a printed line


def _toml(value: object) -> str:
    if isinstance(value, Doubt):
        return f"{{ flag = {_toml(value.flag)}, text = {_toml(value.text)} }}"
    if isinstance(value, str):
        return json.dumps("".join(c if c.isprintable() else " " for c in value), ensure_ascii=False)
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(float(value)) if isinstance(value, float) else str(value)


def _table(heading: str, values: Mapping[str, object]) -> list[str]:
    lines = [
        f"{key if key.isascii() else _toml(key)} = "
        + _toml(value[0] if isinstance(value, tuple) and len(value) == 1 else value)
        for key, value in values.items()
        if value not in (None, "", ())
    ]
    return [heading, *lines] if lines else []


def as_toml(file: FormulaFile) -> str:
    about = {"name": file.name, "title": file.title, "source": file.source, **file.covers, **file.assumes}
    about |= {
        key: getattr(file, key) for key in ("rule", "stress", "angles", "weld_leg", "safe_share", "notes")
    }
    parts = [_table(f"# {MARK}", about), _table("[range]", file.ranges), _table("[define]", file.definitions)]
    figures = ("scf", "minimum", "design_factor", "count", "error", "cross_validated_error", "warnings")
    for each in file.equations:
        place = {"label": each.label, "joint": each.joints, "load": each.loads, "sharing": each.sharing}
        values = {**place, "brace": each.brace, "side": each.side, "location": each.locations}
        own = {name: ends for name, ends in each.ranges.items() if ends != file.ranges.get(name)}
        parts.append(
            _table("[[equation]]", values | {key: getattr(each, key) for key in figures})
            + _table("[equation.range]", own)
            + _table("[equation.constants]", each.constants)
        )
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def _about(file: FormulaFile) -> list[str]:
    """What a reader of the bare equations must know."""
    words = {**file.covers, **file.assumes}
    sentences = [
        f"{file.name}: {file.source}",
        "It is for " + "; ".join(f"{key} {' or '.join(values)}" for key, values in words.items()),
        f"Its SCFs are by the {file.rule} rule and {file.stress} stress, and theta is in degrees",
    ]
    if file.weld_leg:
        sentences.append(f"Its weld leg on the chord is {file.weld_leg:g} brace walls")
    if file.safe_share:
        sentences.append(safety_remark(file.safe_share))
    sentences += file.notes
    return [f"{' '.join(sentence.split()).rstrip('.')}." for sentence in sentences]


def _spans(ranges: Bounds) -> str:
    return "; ".join(f"{limit.parameter} {limit.span}" for limit in limits(**ranges))


def _latex_lines(node: Node) -> Iterator[str]:
    """A long equation is broken before the signs of its outermost sum or product. `node` is tidied."""
    text = as_latex(node)
    if len(text) <= _LATEX_LINE or not (isinstance(node, Operation) and node.name in ("+", "-", "*")):
        yield text
        return
    first, last = node.arguments
    if node.name == "*" and isinstance(first, Operation) and first.name in ("+", "-"):
        yield rf"\left({as_latex(first)}\right)"
    else:
        yield from _latex_lines(first)
    tail = as_latex(Operation(node.name, (Number(0), last))).removeprefix("0 ")
    if node.name == "*":
        yield r"\times " + re.sub(r"^\\(,|cdot) ", "", tail)
    elif tail.startswith("+") and node.name == "+":
        head, *rest = _latex_lines(last)
        yield from (f"+ {head}", *rest)
    else:
        yield tail


def as_latex_page(file: FormulaFile) -> str:
    """To \\input into a document that uses amsmath."""

    def text(words: str) -> str:
        return "".join(_LATEX_TEXT.get(letter, letter) for letter in words)

    lines = [f"% {MARK}. It needs \\usepackage{{amsmath}}.", *map(text, _about(file))]
    lines.append(text(f"Its range is {_spans(file.ranges)}."))
    for each in file.equations:
        own = {name: ends for name, ends in each.ranges.items() if ends != file.ranges.get(name)}
        facts = [
            each.place + (f", for {_spans(own)}" if own else ""),
            f"Cross-validated error {100 * (each.cross_validated_error or 0):.1f} %",
            f"Design factor {each.design_factor:g}"
            + (f", and minimum {each.minimum:g}" if each.minimum else ""),
            *(f"Warning: {doubt.text}" for doubt in file.doubts(each)),
        ]
        rows = [""]
        for part in _latex_lines(tidied(each.numeric)):
            if rows[-1] and len(rows[-1] + part) > _LATEX_LINE:
                rows.append("")
            rows[-1] += f" {part}"
        body = r"\mathrm{SCF} = {} &" + " \\\\\n&".join(rows)
        lines += ["", text(". ".join(facts) + "."), r"\begin{equation}\begin{split}", body]
        lines.append(r"\end{split}\end{equation}")
    return "\n".join(lines) + "\n"


def as_sheet(file: FormulaFile) -> str:
    """CSV whose formulae follow one joint's parameters in column B. Words never start with a user's text."""
    equations = [replace(each, tree=substituted(each.tree, _DERIVED)) for each in file.equations]
    names = list(dict.fromkeys(name for e in equations for name in (*e.ranges, *e.names)))
    rows: list[list[object]] = [[f"{MARK}. Type a joint's values into column B."], ["parameter", "value"]]
    cells = {name: f"$B${number}" for number, name in enumerate(names, start=len(rows) + 1)}
    ranges = {name: ends for each in equations[::-1] for name, ends in each.ranges.items()}
    start = {name: (low + high) / 2 if high < math.inf else low for name, (low, high) in ranges.items()}
    if not {"chord", "both"} & set(file.covers["filling"]):
        start["modular_ratio"] = 0
    if "modular_ratio" not in start and "fill_modulus" in start:
        start["modular_ratio"] = start["fill_modulus"] / STEEL_MODULUS
    start.setdefault("modular_ratio", USUAL_MODULAR_RATIO)
    rows += [[name, f"{start[name]:.10g}" if name in start else "=NA()"] for name in names]
    rows += [[], ["equation", "scf", "design_scf", "in_range", "cross_validated_error", "range", "warnings"]]
    for each in equations:
        factored = f"B{len(rows) + 1}*{each.design_factor:g}"
        inside = [
            f"{cells[name]}{sign}{end:.10g}"
            for name, ends in each.ranges.items()
            for sign, end in zip((">=", "<="), ends, strict=True)
            if math.isfinite(end)
        ]
        rows.append(
            [
                each.place,
                as_spreadsheet(each.numeric, cells),
                f"=MAX({factored},{each.minimum:g})" if each.minimum else f"={factored}",
                f"=AND({','.join(inside)})",
                each.cross_validated_error,
                _spans(each.ranges),
                "; ".join(f"{doubt.flag}: {doubt.text}" for doubt in file.doubts(each)),
            ]
        )
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([*rows, [], *([f"Note: {s}"] for s in _about(file))])
    return stream.getvalue()
