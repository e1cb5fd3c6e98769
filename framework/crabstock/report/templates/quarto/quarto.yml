# This file is yours: crabstock never changes it. `quarto render` makes every format below, and
# `quarto render --to docx` only one. The format typst is a PDF that needs no LaTeX.
project:
  render: [index.qmd]

title: "{{< var title >}}"
subtitle: "{{< var subtitle >}}"
# author:
#   - name: Your name
#     affiliation: Your agency
# date: today
# bibliography: references.bib

lang: en-US
number-sections: true
crossref:
  title-delim: "."
geometry: margin=1in  # for --to pdf, which needs LaTeX

format:
  docx:
    # To change the styles, copy this file out of generated/, edit it in Word, and name the copy.
    reference-doc: generated/word-styles.dotx
  typst:
    papersize: us-letter
    margin: { x: 1in, y: 1in }
    section-numbering: "1.1.1"
    citeproc: true
    include-in-header: generated/style.typ
  html:
    toc: true
    embed-resources: true
    css: generated/style.css
