"""The frame that every HTML page shares."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

TEMPLATES = Path(__file__).with_name("templates")


@cache
def _environment() -> Environment:
    return Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined, trim_blocks=True)


def fill(template: str, **values: object) -> str:
    """Return a template filled in, with every value escaped unless the template says otherwise."""
    return _environment().get_template(template).render(values)
