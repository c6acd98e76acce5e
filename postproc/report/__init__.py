"""Reports as one HTML file that works offline."""

from importlib.resources import files
from typing import Any

import jinja2


def render(template: str, **content: Any) -> str:
    """Everything in `content` is escaped, unless the template marks it safe."""
    loader = jinja2.FunctionLoader(lambda name: files(__name__).joinpath(name).read_text("utf-8"))
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.get_template(template).render(content)
