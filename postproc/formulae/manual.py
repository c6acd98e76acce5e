"""The manual's page of formulae, written from the table: `python -m postproc.formulae.manual`."""

from pathlib import Path

from . import manual_words as words
from .catalogue import table
from .definition import Equation, Formula
from .expressions import Expression
from .typed.arithmetic import BENDING


def _expression(equation: Equation) -> str:
    if not isinstance(equation.value, Expression):
        return ""
    return "<br>".join(f"`{part}`" for part in str(equation.value).split("; "))


def _parts(formula: Formula) -> str:
    """Each formula's remarks explain its chord's bending."""
    values = [each.value for each in formula.equations if isinstance(each.value, Expression)]
    parts = {
        name: Expression(text, value.parts)
        for value in values
        for name, text in value.used_parts.items()
        if name != BENDING
    }
    return "; ".join(f"`{name} = {part}`" for name, part in parts.items())


def _cells(formula: Formula, equation: Equation) -> dict[str, str]:
    fitted = equation.error is not None
    typed = equation.parameters is not None
    return {
        "Equation": "" if fitted else equation.label,
        "Joints": ", ".join(equation.joints),
        "Loads": ", ".join(f"`{load}`" for load in equation.loads),
        "Loaded braces": "" if fitted else ", ".join(equation.sharing),
        "Brace": "unloaded" if equation.carry_over else str(equation.brace or ""),
        "Place": f"{equation.side} {', '.join(equation.locations).replace('_', ' ')}",
        "SCF": _expression(equation),
        "Own range": words.ranges(limit for limit in equation.limits or () if limit not in formula.limits),
        "Cross-validated error": f"{100 * (equation.error or 0):.1f} %" if fitted else "",
        "Factor": f"{equation.factor}" if fitted or (typed and equation.factor != 1) else "",
        "Minimum": f"{equation.minimum:g}" if typed and equation.minimum > 0 else "",
    }


def _table(rows: list[dict[str, str]]) -> list[str]:
    columns = [name for name in rows[0] if any(row[name] for row in rows)]
    lines = [columns, ["---"] * len(columns), *([row[name] for name in columns] for row in rows)]
    return [f"| {' | '.join(line)} |" for line in lines]


def _section(formula: Formula) -> list[str]:
    facts = {
        "Source": formula.source,
        "Applied to": words.applied_to(formula.covers),
        "Assumes": words.assumed(formula.assumes),
        "Range": words.ranges(formula.limits),
        "Weld": f"a leg of {formula.weld_leg:g} brace walls on the chord" if formula.weld_leg else "",
        "Read-out": f"`{formula.rule}` rule, `{formula.stress}` stress",
        "Shared parts": _parts(formula),
    }
    merged: dict[tuple[str, ...], dict[str, str]] = {}
    for row in (_cells(formula, equation) for equation in formula.equations):
        same = merged.setdefault(tuple(cell for name, cell in row.items() if name != "Joints"), row)
        if same is not row:
            same["Joints"] += f", {row['Joints']}"
    return [
        *(f"## {formula.name}", "", f"{formula.title}.", ""),
        *(f"- **{name}:** {text}." for name, text in facts.items() if text),
        *(f"- {remark.rstrip('.')}." for remark in words.remarks(formula.remarks)),
        *("", *_table(list(merged.values())), ""),
    ]


def page() -> str:
    formulae = table().values()
    index = [{"Formula": f"[{f.name}](#{f.name.lower().replace('.', '')})", "For": f.title} for f in formulae]
    sections = [line for formula in formulae for line in _section(formula)]
    template = Path(__file__).with_name("manual.md").read_text(encoding="utf-8")
    return template.replace("{index}", "\n".join(_table(index))).replace("{sections}", "\n".join(sections))


if __name__ == "__main__":
    print(page(), end="")
