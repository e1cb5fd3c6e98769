site_name: crabstock
site_description: Alaska crab stock assessment, from data to catch advice
strict: true
use_directory_urls: false  # so that the built pages open from a folder
theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
  navigation_depth: 2
extra_css: [tables.css]
exclude_docs: |
  examples/*
  !examples/*.ipynb
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [framework, plugins]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            filters: ["!^_", "^__call__$"]
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false  # only the exported names are safe to import
            show_source: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - index.md
      - annual-assessment.md
      - gmacs.md
      - writing-a-stock.md
      - writing-a-plugin.md
      - writing-an-analysis.md
      - stocks.md
  - Methods:
      - model.md
      - random-effects.md
      - advice.md
      - smoothing.md
      - survey-advice.md
      - regimes.md
      - mean-recruitment.md
      - projections.md
      - mse.md
      - posterior.md
      - state-rules.md
      - acidification.md
      - economics.md
      - data-checks.md
      - diagnostics.md
      - search.md
      - historical.md
      - compare.md
      - bridge.md
      - indicators.md
  - Reference:
      - command-line.md
      - report.md
      - safe.md
      - definition.md
      - update.md
      - tables.md
      - formats.md
      - python.md
      - r.md
      - plugins.md
      - batches.md
      - limits.md
      - glossary.md
  - API reference:
      - reference/crabstock.md
      - reference/results.md
      - reference/api.md
      - reference/methods.md
      - reference/testing.md
      - reference/gmacs.md
  - GMACS:
      - gmacs-options.md
      - gmacs-versions.md
      - gmacs-results.md
      - gmacs-out.md
  - Evidence:
      - agreement.md
      - speed.md
