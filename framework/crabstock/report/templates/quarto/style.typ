#show heading: set block(above: 1.4em, below: 0.9em)
#show heading: set par(justify: false)
#show figure: set block(above: 1.4em, below: 1.4em)
#show figure.where(kind: "quarto-float-tbl"): set block(breakable: true)
#set figure.caption(separator: [. ])
#show figure.caption: it => block(
  width: 100%, above: 0.7em, below: 0.7em, sticky: it.position == top,
  align(left, text(size: 10pt, it)),
)
#show table: set text(size: 9pt, hyphenate: false)
#show table: set par(justify: false, leading: 0.45em)
#show table.cell.where(y: 0): set text(weight: "bold")
#set table(inset: (x: 4pt, y: 3.3pt))
#set table.hline(stroke: 0.5pt)
#set table.cell(breakable: false)
