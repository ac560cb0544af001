"""The docs site. Its source folder is the repository, so links work as they do on GitHub."""

import inspect
import re
import shutil
from pathlib import Path

from capkit import __version__

DOCS = Path(__file__).parent


def pages(names):
    return [f"docs/{name}" for name in names.split()]


def how_to_pages():
    """In the order in which their index links to them."""
    index = (DOCS / "how-to" / "index.md").read_text(encoding="utf-8")
    names = dict.fromkeys(["index", *re.findall(r"\]\(([\w-]+)\.md", index)])
    return [f"docs/how-to/{name}" for name in names]


#: The sidebar. A page that is missing here fails the build.
NAVIGATION = {
    "Start": pages("tutorial waldkirch"),
    "How-to": how_to_pages(),
    "Guides": pages(
        "records inversion review teleseismic landslides small-events location catalogs "
        "clusters coda mantle greens migrating"
    ),
    "Method": pages("method"),
    "Reference": pages("commands settings formats api"),
    "Evidence": pages("validation gallery performance"),
    "Contributing": ["CONTRIBUTING", *pages("architecture")],
}
API_PAGES = [f"api/{name}" for name in ("capkit", "greens", "cluster", "coda", "upper_mantle")]

project, release, copyright = "capkit", __version__, "The capkit developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "**/.*", "build"]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes = False  # they would turn the two hyphens of a flag into a dash
nb_execution_mode = "off"  # `make notebook` runs it

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "inherited-members": "BaseModel,tuple,BaseException"}
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme, html_title = "furo", f"capkit {release}"
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_copy_source = False


def add_navigation(app, name, source):
    """The tables of contents are added here, since GitHub would show them as code."""
    groups = {root_doc: NAVIGATION, "docs/api": {"": API_PAGES}}.get(name, {})
    for caption, names in groups.items():
        options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
        source[0] += "\n".join(["", "```{toctree}", *options, "", *names, "```", ""])


def skip_fields(app, what, name, member, skip, options):
    """A class's docstring already lists its fields."""
    is_method = inspect.isfunction(member) or inspect.ismethod(member)
    return skip or name.startswith("model_") or not (is_method or isinstance(member, property))


def shorten_signature(app, what, name, thing, options, signature, returned):
    """Results are returned or loaded, so the arguments that would build one are left out."""
    return ("", None) if what == "class" and hasattr(thing, "model_fields") else None


def use_dashes(app, what, name, thing, options, lines):
    """Napoleon puts two hyphens between a parameter and its description."""
    lines[:] = [line.replace(" -- ", " – ") for line in lines]


def add_index(app, error):
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_navigation)
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("autodoc-process-docstring", use_dashes, priority=600)
    app.connect("build-finished", add_index)
