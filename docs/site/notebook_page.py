"""Runs a notebook, and gives it as a page of Markdown with its output.

Its cells are plain Python, and show their last value. That needs none of Jupyter's many packages.
"""

import ast
import io
import json
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory


def _last_value(source: str, names: dict[str, object], label: str) -> object:
    cell = ast.parse(source, label)
    last = cell.body.pop() if cell.body and isinstance(cell.body[-1], ast.Expr) else None
    exec(compile(cell, label, "exec"), names)
    return eval(compile(ast.Expression(last.value), label, "eval"), names) if last else None


def _shown(value: object, picture: Path) -> str:
    """By the methods that Jupyter asks for."""
    if hasattr(value, "_repr_png_"):
        picture.write_bytes(value._repr_png_())
        return f"![The figure that the cell above draws]({picture.name})"
    if hasattr(value, "_repr_html_"):
        return f'<div class="fegen">{value._repr_html_()}</div>'
    return f"```output\n{value!r}\n```"


def executed(notebook: Path) -> str:
    """The figures are written beside the notebook."""
    names, parts = {}, []
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    with TemporaryDirectory() as empty, chdir(empty):
        for number, cell in enumerate(cells, 1):
            source = "".join(cell["source"])
            if cell["cell_type"] != "code":
                parts.append(source)
                continue
            with redirect_stdout(io.StringIO()) as printed:
                value = _last_value(source, names, f"{notebook.name}, cell {number}")
            parts.append(f"```python\n{source}\n```")
            if printed.getvalue():
                parts.append(f"```output\n{printed.getvalue().rstrip()}\n```")
            if value is not None:
                parts.append(_shown(value, notebook.with_name(f"{notebook.stem}-{number}.png")))
    return "\n\n".join(parts) + "\n"
