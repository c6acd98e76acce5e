"""Reports as one HTML file that works offline."""

from importlib.resources import files
from typing import Any

import jinja2

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FunctionLoader(lambda name: files(__name__).joinpath(name).read_text("utf-8")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)


def render(template: str, **content: Any) -> str:
    """Everything in `content` is escaped, unless the template marks it safe."""
    return _TEMPLATES.get_template(template).render(content)
