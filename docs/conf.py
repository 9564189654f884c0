"""Sphinx's settings for the site: ``sphinx-build docs build/site``."""

import re
import shutil
from pathlib import Path

from docutils import nodes

import tasep_symbolic

DOCS = Path(__file__).parent
SCRIPT = re.compile(r"(?:(?<=\b[^\W_])|(?<=[∏⟩]))([_^])(\([^()]*\)|[0-9]+|[A-Za-zℓ∅](?![A-Za-z_]))")
"""A subscript or a superscript on a single letter or digit."""

project = "tasep-symbolic"
release = tasep_symbolic.__version__
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.mathjax"]
# This copies MathJax into the site, which then needs no network.
extensions.append("sphinx-mathjax-offline")
html_theme = "furo"
html_title = project
html_show_copyright = False

myst_enable_extensions = ["dollarmath", "amsmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
# The notebooks are stored with their outputs, and CI executes them apart from the site.
nb_execution_mode = "off"
nb_merge_streams = True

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


def typeset_scripts(app, tree):
    """The pages write ω_i, c_(n−1) and α^m, which read well as plain text. Set those as scripts."""
    for text in list(tree.findall(nodes.Text)):
        is_prose = isinstance(text.parent, nodes.paragraph | nodes.emphasis | nodes.strong)
        if is_prose and len(parts := SCRIPT.split(text)) > 1:
            pieces = [nodes.Text(parts[0])]
            for mark, script, rest in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
                kind = nodes.subscript if mark == "_" else nodes.superscript
                pieces += [kind(text=script.removeprefix("(").removesuffix(")")), nodes.Text(rest)]
            text.parent.replace(text, pieces)


def setup(app):
    app.connect("doctree-read", typeset_scripts)
    app.connect("config-inited", copy_notebooks)
    app.connect("source-read", link_to_the_copies)
