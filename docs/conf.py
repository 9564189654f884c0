"""Sphinx's settings for the site: ``sphinx-build docs build/site``."""

import shutil
from pathlib import Path

import tasep_symbolic

DOCS = Path(__file__).parent

project = "tasep-symbolic"
release = tasep_symbolic.__version__
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.mathjax"]
html_theme = "furo"
html_title = project
html_show_copyright = False

myst_enable_extensions = ["dollarmath", "amsmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
# The notebooks are stored with their outputs, and CI executes them apart from the site.
nb_execution_mode = "off"

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"


def copy_notebooks(app, config):
    """Sphinx reads only what lies in its own folder."""
    shutil.rmtree(DOCS / "notebooks", ignore_errors=True)
    hidden = shutil.ignore_patterns(".*")
    shutil.copytree(DOCS.parent / "notebooks", DOCS / "notebooks", ignore=hidden)


def link_to_the_copies(app, page, source):
    source[0] = source[0].replace("](../notebooks/", "](notebooks/")


def setup(app):
    app.connect("config-inited", copy_notebooks)
    app.connect("source-read", link_to_the_copies)
