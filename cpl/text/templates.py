"""Load the package's HTML templates, style sheets and scripts."""

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import jinja2


@cache
def resource(path: str) -> str:
    """The text of a file, given its path within the package."""
    return files("cpl").joinpath(path).read_text(encoding="utf-8")


def new_environment() -> "jinja2.Environment":
    """An environment that escapes every value, and refuses an undefined one. The caller may change it."""
    import jinja2  # slow to import, and not needed for the first page

    return jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)


@cache
def template(path: str) -> "jinja2.Template":
    """The compiled template at a path within the package."""
    return new_environment().from_string(resource(path))
