"""The templates of HTML pages, and what they may call. Every value in them is escaped."""

from functools import cache

import jinja2

from capkit.core import Findings
from capkit.io import headline
from capkit.plots import facts, vectors
from capkit.plots.methods import methods_paragraph
from capkit.version import __version__


@cache
def templates(*packages: str) -> jinja2.Environment:
    """Those of this folder, and of the templates folders of more `packages`."""
    loaders = [jinja2.PackageLoader(name) for name in (*packages, "capkit.plots")]
    pages = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    pages.globals |= {
        "facts": facts,
        "vectors": vectors,
        "headline": headline,
        "methods_paragraph": methods_paragraph,
        "version": __version__,
    }
    return pages


def notebook_html(result: Findings) -> str:
    return templates().get_template("notebook.html").render(result=result)
