"""The manual's page of formulae, written from the table: `python -m postproc.formulae.manual`."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from .catalogue import table
from .definition import Equation, Formula, Limit
from .expressions import Expression
from .typed.arithmetic import BENDING


def _ranges(limits: Iterable[Limit]) -> str:
    return "; ".join(f"`{limit.parameter}` {limit.span}" for limit in limits)


def _words(choices: Mapping[str, tuple[str, ...]]) -> str:
    return "; ".join(f"`{name}` {' or '.join(values)}" for name, values in choices.items())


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
        "Loads": ", ".join(equation.loads),
        "Loaded braces": "" if fitted else ", ".join(equation.sharing),
        "Brace": "unloaded" if equation.carry_over else str(equation.brace or ""),
        "Place": f"{equation.side} {', '.join(equation.locations)}",
        "SCF": _expression(equation),
        "Own range": _ranges(limit for limit in equation.limits or () if limit not in formula.limits),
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
        "Applied to": _words(formula.covers),
        "Assumes": _words(formula.assumes),
        "Range": _ranges(formula.limits),
        "Weld": f"`weld_leg` {formula.weld_leg:g}" if formula.weld_leg else "",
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
        *(f"- {remark.rstrip('.')}." for remark in formula.remarks),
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
