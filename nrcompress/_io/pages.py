"""Self-contained HTML pages. Everything put into a template is escaped."""

from functools import cache
from typing import Any

from .._version import __version__


def render(template: str, **values: Any) -> str:
    """Fill in the template of that name from the folder `templates`. A value that it lacks is an error."""
    return _environment().get_template(template).render(version=__version__, **values)


@cache
def _environment() -> Any:
    """It keeps the templates that it has compiled."""
    import jinja2

    loader = jinja2.PackageLoader(__package__, "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["figure"] = _format_value
    return environment


def _format_value(value: Any, form: str = ".2e") -> str:
    """The templates' filter `figure`: a number in the format `form`, a vector in brackets, and a dash for None."""
    if value is None:
        return "\N{EN DASH}"
    if isinstance(value, list | tuple):
        components = ", ".join(_format_value(item, form) for item in value)
        return f"({components})"
    if isinstance(value, int | float):
        return format(value, form)
    return str(value)
