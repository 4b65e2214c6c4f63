"""Settings of the manual. Build it with `sphinx-build -W docs build/manual`.

Neither the build nor the built site uses the network.
"""

from importlib.metadata import version as installed_version
from pathlib import Path
from xml.etree import ElementTree

from docutils import nodes
from latex2mathml.converter import convert_to_element
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

ROOT = Path(__file__).resolve().parents[1]

project = "gridcon"
author = copyright = "The gridcon developers"
release = installed_version("gridcon")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say more, and an expanded ArrayLike fills a screen
autodoc_inherit_docstrings = False
napoleon_use_ivar = True

myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]  # the form that git hosts draw too
# A dollar sign beside a space or a digit is money, not the edge of a formula.
myst_dmath_allow_space = False
myst_dmath_allow_digits = False
smartquotes = False  # it would turn the two hyphens of an option into a dash

html_theme = "furo"
html_title = "gridcon manual"
html_math_renderer = "mathml"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_sourcelink = False
html_show_search_summary = False  # a browser cannot fetch the excerpts from local files

# A git host shows a linked folder as a list of files. In the site, these sections list them.
FOLDERS = {
    "models": "scripts",
    "notebooks": "notebooks",
    "data/scenarios": "scenario-files",
    "data/gridcon-report": "published-figures",
    "data/thesis": "published-figures",
}


def link_folders(app: Sphinx, doctree: nodes.document) -> None:
    """Point each link to a folder of the repository at its section of examples.md."""
    sections = {ROOT / folder: section for folder, section in FOLDERS.items()}
    page_folder = Path(app.env.doc2path(app.env.docname)).parent
    for link in doctree.findall(pending_xref):
        if link["reftype"] != "myst":
            continue
        if section := sections.get((page_folder / link["reftarget"]).resolve()):
            link.attributes.update(refdomain="doc", reftarget="examples", reftargetid=section)


def mathml(latex: str, display: str) -> str:
    """The formula as MathML, which browsers draw without a script."""
    formula = convert_to_element(latex, display=display)
    # The converter passes on a command that it does not know as if it were a name.
    unknown = [text for text in formula.itertext() if text.startswith("\\") or text == "&"]
    if unknown:
        raise ValueError(f"Cannot typeset {unknown[0]} in the formula {latex}")
    # Its symbols are character references already, and only their ampersand must stay as it is.
    return ElementTree.tostring(formula, encoding="unicode").replace("&amp;#", "&#")


def write_inline_formula(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(mathml(node.astext(), "inline"))
    raise nodes.SkipNode


def write_block_formula(writer: HTML5Translator, node: nodes.math_block) -> None:
    # Equations that stand side by side can then wrap on a narrow screen.
    parts = (mathml(part, "block") for part in node.astext().split(r"\qquad"))
    writer.body.append(f'<div class="formula">{"".join(parts)}</div>\n')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_folders)
    app.add_html_math_renderer("mathml", (write_inline_formula, None), (write_block_formula, None))
