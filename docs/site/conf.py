"""Sphinx's settings for `python3 run.py docs`.

The source folder is the whole checkout, so a link that works in the repository works on the site.
"""

import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path[:0] = [str(HERE), str(ROOT)]

# The sidebar. A page of docs/ that is not named here goes at the end of the first part.
navigation = {
    "Tasks": [
        "docs/getting-started",
        "docs/models",
        "docs/objects",
        "docs/methods",
        "docs/certificates",
        "docs/families",
        "docs/formulations",
        "docs/fitting",
        "docs/gains",
        "docs/passivity",
        "examples/README",
    ],
    "The paper": [
        "docs/paper-methods",
        "docs/reproduction",
        "Results <paper_figures/README>",
        "docs/matlab",
    ],
    "Reference": [
        "docs/api",
        "docs/command-line",
        "docs/files",
        "docs/mathematics",
        "docs/benchmarks",
    ],
    "Development": [
        "CONTRIBUTING",
        "docs/architecture",
    ],
}

project = html_title = "dhconvex"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "mathml",
    "pages",
    "reference",
]

root_doc = "README"
_pages = [ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*.md")]
_pages += [ROOT / folder / "README.md" for folder in (".", "examples", "paper_figures")]
# Each script or notebook that a page links to becomes a page too.
_scripts = [
    (page.parent / target).resolve()
    for page in _pages
    for target in re.findall(r"\]\(([\w./-]+\.(?:py|ipynb))\)", page.read_text("utf-8"))
]
include_patterns = sorted({path.relative_to(ROOT).as_posix() for path in _pages + _scripts})
exclude_patterns = [".*", "build", "out"]
source_suffix = dict.fromkeys([".md", ".py", ".ipynb"], "markdown")

myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
# Curled quotes would spoil a string or a flag that is copied from the text.
smartquotes = False

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_use_type_comments = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
# A browser will not fetch the summaries of a site that is opened from disk.
html_show_search_summary = False
html_show_copyright = False
