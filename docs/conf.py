"""Sphinx's settings. scripts/build-manual builds the pages."""

import click
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import nrcompress
from nrcompress._cli import app

project, release = "nrcompress", nrcompress.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
smartquotes = False  # which would turn a flag's two hyphens into a dash
autodoc_typehints = "none"  # the docstrings give the types
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]  # the default style garbles "mass1, mass2 : float"
html_theme, html_title, html_show_copyright = "furo", "nrcompress", False
html_static_path = ["static"]
html_css_files = ["manual.css"]


class Commands(SphinxDirective):
    """A section for each command, with what its --help prints."""

    def run(self) -> list[nodes.Node]:
        parent, sections = click.Context(app, info_name="nrcompress", terminal_width=88, **app.context_settings), []
        for name, command in app.commands.items():
            text = command.get_help(click.Context(command, parent, name))
            content = nodes.title(text=name), nodes.literal_block(text=text, language="text")
            sections.append(nodes.section("", *content, ids=[name]))
        return sections


def setup(sphinx: Sphinx) -> None:
    sphinx.add_directive("commands", Commands)
