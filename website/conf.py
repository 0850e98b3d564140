"""Sphinx's settings. `python -m website` gathers the pages and runs Sphinx with them."""

from website.mathjax import SCRIPT

project = "smolab"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.githubpages",
    "sphinx.ext.mathjax",
    "website.adapt",
    "website.docstrings",
]

nb_execution_mode = "off"
nb_merge_streams = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 6
# As in Jupyter: $$ may stand inside a paragraph, and brackets after it are not a label.
myst_dmath_double_inline = True
myst_dmath_allow_labels = False
smartquotes = False

mathjax_path = f"mathjax/{SCRIPT}"
mathjax3_config = {
    # These two would disguise a mistake in a formula, which the tests look for.
    "tex": {"packages": {"[-]": ["noerrors", "noundefined"]}},
    # The menu's other renderers are not shipped.
    "options": {"enableMenu": False},
}

default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
python_use_unqualified_type_names = True
maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_title = "smolab: a course on queueing theory"
html_static_path = ["static"]
html_css_files = ["course.css"]
html_js_files = ["course.js"]
html_copy_source = False
html_context = {"default_mode": "auto"}
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],  # the sidebar already has a search box
}
