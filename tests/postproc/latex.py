"""The value of LaTeX mathematics, by Python's own arithmetic. It shares nothing with fegen's reader."""

import math
import re

_FUNCTIONS = {
    **{"exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "abs": abs, "min": min, "max": max},
    "sin": lambda angle: math.sin(math.radians(angle)),
    "cos": lambda angle: math.cos(math.radians(angle)),
    "frac": lambda above: lambda below: above / below,
}
_CASES = re.compile(r"\\begin\{cases\}([^&]*)&([^&]*)\\\\([^&]*)& \\text\{otherwise\} \\end\{cases\}")
_AS_PYTHON = {
    r"\\mathrm\{(.*?)\}": r"\1",
    r"_\{(\d+)\}": r"_\1",
    r"2\\gamma": r"2*gamma",
    r"\\left\|": "abs(",
    r"\\right\|": ")",
    r"\\\\\n&|\\left|\\right": " ",
    r"\\,|\\cdot|\\times": "*",
    r"\^": "**",
    r"\{": "(",
    r"\}": ")",
    r"\\": "",
}


def latex_value(text, joint):
    text = _CASES.sub(r"\1 if \2 else \3", text)
    for pattern, python in _AS_PYTHON.items():
        text = re.sub(pattern, python, text)
    return eval(f"({text})", _FUNCTIONS | joint)


def page_values(page, joint):
    bodies = re.findall(r"\\mathrm\{SCF\} = \{\} &(.*?)\\end\{split\}", page, re.DOTALL)
    return [latex_value(body, joint) for body in bodies]
