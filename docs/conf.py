"""How `make docs` builds the manual as a site."""

from tttbridge import __version__

project, release = "tttbridge", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "code"  # docstrings put code in single backticks, as the pages do
myst_heading_anchors = 4
napoleon_use_ivar = True
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_member_order = "bysource"
suppress_warnings = ["misc.highlighting_failure"]  # samples of tables are marked "csv", which has no highlighter
html_theme = "furo"
html_title = "tttbridge"
html_show_copyright = False
