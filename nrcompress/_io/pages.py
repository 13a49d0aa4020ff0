"""Self-contained HTML pages. Everything put into a template is escaped."""

from typing import Any

from .._version import __version__


def render(template: str, **values: Any) -> str:
    import jinja2

    loader = jinja2.PackageLoader(__package__, "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["figure"] = _figure
    return environment.get_template(template).render(version=__version__, **values)


def _figure(value: Any, form: str = ".2e") -> str:
    if isinstance(value, list | tuple):
        return "(" + ", ".join(_figure(item, form) for item in value) + ")"
    return "\N{EN DASH}" if value is None else format(value, form) if isinstance(value, int | float) else str(value)
