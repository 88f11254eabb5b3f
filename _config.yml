title: Estimating Rt with ConvRt
author: the convrt-nb contributors
copyright: ""
only_build_toc_files: true  # A learner's scratch notebooks are no part of the site.

execute:
  execute_notebooks: cache  # The extension empties it when the package or a data file changes.
  timeout: 120
  show_tb: true
  stderr_output: warn  # A Python warning in a cell becomes a Sphinx warning, which fails the build.

parse:
  myst_enable_extensions: [dollarmath]

latex:
  use_jupyterbook_latex: false

sphinx:
  config:
    # Jupyter Book's list without sphinx_thebe, which logs an error on every page.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - convrt_nb.course.site.extension
    include_patterns: ["book/**"]
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: py:obj
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_google_docstring: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    html_context:
      default_mode: auto
    html_show_copyright: false
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_render_markdown_format: myst
