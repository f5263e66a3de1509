// Sets what pdf.py hands over. Strings are shown as they are, and never evaluated.
#let report = json(bytes(sys.inputs.document))

// Sizes are given for Arial. DejaVu Sans, which comes with matplotlib, takes the same room at this share of them.
#let scale = 0.88pt

#let styled(name, body) = {
  let style = report.styles.at(name)
  set text(size: style.size * scale, fill: rgb(style.colour), weight: if style.bold { "bold" } else { "regular" })
  body
}

#let paragraph(item) = {
  let style = report.styles.at(item.style)
  let body = if item.alert { text(item.text, fill: rgb(report.alarm), weight: "bold") } else { [#item.text] }
  if item.link != "" {
    let target = label(item.link)
    body = link(target, [#body #box(width: 1fr, repeat(gap: 2pt)[.]) #context counter(page).at(target).first()])
  }
  if style.hanging > 0 {
    let lead = if item.style == "List Bullet" { "•" } else { item.lead }
    body = pad(left: (style.left - style.hanging) * 1pt, grid(columns: (style.hanging * 1pt, 1fr), lead, body))
  }
  if style.level > 0 { body = heading(level: style.level, styled(item.style, body)) }
  if item.anchor != "" { body = [#metadata(none)#label(item.anchor)#body] }
  let spacing = (above: style.before * 1pt, below: style.after * 1pt)
  styled(item.style, block(..spacing, width: 100%, sticky: style.keep or item.keep, breakable: not item.whole, body))
}

#let rule(line) = if line != none { line.width * 1pt + rgb(line.colour) }

#let thickness(line) = if line == none { 0 } else { line.width }

#let cells(row) = row.boxes.map(box => table.cell(
  colspan: box.span,
  align: (if box.centred { center } else { left }) + (if row.header or row.shaded { bottom } else { top }),
  fill: if row.shaded { rgb(report.shade) },
  stroke: (bottom: rule(row.below)) + if row.above != none { (top: rule(row.above)) },
  // A rule takes room, as it does in Word, so that one count of pages serves both.
  inset: (
    left: (report.padding.at(0) + box.indent) * 1pt,
    top: (report.padding.at(1) + thickness(row.above)) * 1pt,
    bottom: (report.padding.at(1) + thickness(row.below)) * 1pt,
  ),
  if row.bold { text(box.text, weight: "bold") } else { box.text },
))

// Rows stay on one page by sharing a cell that cannot break, in a first column with no width.
#let together(rows) = {
  (table.cell(rowspan: rows.len(), breakable: rows.any(row => row.breakable), inset: 0pt, none),)
  rows.map(cells).flatten()
}

#let tabulated(item) = styled("Table Text", block(
  sticky: item.keep,
  [#metadata(item.label)<starts>] + table(
    columns: (0pt, ..item.widths.map(width => width * 1pt)),
    stroke: none,
    inset: (x: report.padding.at(0) * 1pt, y: report.padding.at(1) * 1pt),
    ..if item.header != () { (table.header(..together(item.header)),) },
    ..item.groups.map(together).flatten(),
  ) + [#metadata(none)<ends>],
))

// Names the table that runs on from the page before, if one does.
#let continued = context {
  let started = query(selector(<starts>).before(here()))
  if started.len() > query(selector(<ends>).before(here())).len() and started.last().value != "" {
    styled("Caption Detail", [#started.last().value (continued)])
  }
}

#let picture(item) = block(
  sticky: item.keep,
  image(bytes(item.svg), format: "svg", width: item.width * 1pt, alt: item.title),
)

#set document(title: report.title, date: none)
#set text(font: "DejaVu Sans", ligatures: false, top-edge: 1em, bottom-edge: -0.307em)
#set par(leading: 0pt)
#set block(spacing: 0pt)
#show heading: it => it.body
#set page(
  margin: (x: report.margin.at(0) * 1pt, y: report.margin.at(1) * 1pt),
  header: styled("Header", align(center, report.banner)) + continued,
  header-ascent: 5pt,
  footer: styled("Footer", align(right, context [
    #report.footer;Page #counter(page).get().first() of #counter(page).final().first()
  ])),
)

#for run in report.runs {
  page(width: run.paper.at(0) * 1pt, height: run.paper.at(1) * 1pt, for item in run.items {
    (text: paragraph, grid: tabulated, picture: picture).at(item.kind)(item)
  })
}
