// Typesets the XML that packet.html makes. Text comes in as strings, and is never evaluated.

#let ink = rgb("#1c2733")
#let soft = rgb("#55626f")
#let rule = rgb("#d9dfe5")
#let wash = rgb("#f4f6f8")
#let blue = rgb("#1f5fa8")
#let red = rgb("#b8420b")
#let green = rgb("#1a7050")
#let tones = (good: blue, wary: rgb("#8a5a00"), bad: red, over: red)
#let pixel = 0.62pt

#let packet = xml(bytes(sys.inputs.packet)).first()
#let elements(node, ..tags) = node.children.filter(it => (
  type(it) == dictionary and (tags.pos() == () or it.tag in tags.pos())
))
#let classes(node) = node.attrs.at("class", default: "").split()
#let toned(node, otherwise) = (..classes(node).filter(it => it in tones).map(it => tones.at(it)), otherwise).first()

// Spaces at the ends are markup's own, which collapse as HTML's do.
#let words(string) = {
  if string.starts-with(regex("\s")) [ ]
  if string.trim() != "" {
    string.trim().replace(regex("\s+"), " ")
    if string.ends-with(regex("\s")) [ ]
  }
}

#let swatch(kinds) = {
  let patch(..style) = box(width: 13pt, height: 8pt, ..style)
  let disc(..style) = box(circle(radius: 3.2pt, ..style))
  let hatch = tiling(size: (4pt, 4pt), line(start: (0%, 100%), end: (100%, 0%), stroke: .5pt + ink))
  let grey = rgb("#a9b3bd")
  pdf.artifact((
    "pale": patch(fill: rgb("#cfe1f3"), stroke: .5pt + ink),
    "zone": patch(fill: rgb("#77aadd"), stroke: .5pt + ink),
    "none": patch(fill: rgb("#dddddd"), stroke: .5pt + ink),
    "marked": patch(fill: hatch, stroke: .5pt + ink),
    "heavy": patch(stroke: 1.8pt + ink),
    "dashed": patch(stroke: (paint: red, thickness: 1.2pt, dash: "densely-dashed")),
    "differing": patch(stroke: 1pt + rgb("#aa00aa")),
    "school": disc(stroke: 1.2pt + ink),
    "ringed": disc(fill: rgb("#77aadd"), stroke: .8pt + ink),
    "dot today": disc(stroke: 1.2pt + soft),
    "dot plan": disc(fill: blue),
    "bar today": patch(height: 5pt, fill: grey),
    "bar plan": patch(height: 5pt, fill: blue),
    "bar over": patch(height: 5pt, fill: red),
    "limit": patch(width: 1pt, fill: ink),
    "over-year": patch(fill: rgb("#f6cdb8")),
    "tight": patch(fill: rgb("#fdf3d0")),
  ).at(kinds.join(" ")))
  h(3pt)
}

#let picture(node, ..size) = {
  let alt = node.attrs.at("alt", default: node.attrs.at("aria-label", default: none))
  let drawn = image(bytes(node.children.join()), format: "svg", alt: alt, ..size)
  if alt == none { pdf.artifact(drawn) } else { drawn }
}

// `show-all` typesets an element's children.
#let as-table(node, show-all) = {
  let kinds = classes(node)
  let (head, ..rows) = elements(node).map(part => elements(part, "tr")).flatten()
  let is-text = ("moves", "feeds", "closures").any(it => it in kinds)
  let columns = elements(head).enumerate().map(((place, it)) => {
    if "chart" in classes(it) { 160 * pixel + 8pt }
    else if is-text { if place == 0 { 1fr } else if "moves" in kinds { 3fr } else if "closures" in kinds { place * 1.2fr } else { 1.6fr } }
    else if place == 0 { if "scorecard" in kinds { 2.2fr } else if "groups" in kinds or kinds == () { 1.1fr } else { 2.6fr } }
    else { 1fr }
  })
  let cells(row, is-head) = elements(row).enumerate().map(((place, it)) => {
    let own = classes(it)
    let body = show-all(it)
    if "better" in own { body = text(fill: green)[✓ #body] }
    if "worse" in own { body = text(fill: red)[✗ #body] }
    if "part" in classes(row) { body = text(fill: if place == 0 { blue } else { ink }, strong(body)) }
    else if is-head { body = text(fill: soft, size: .9em, body) }
    table.cell(
      body,
      colspan: int(it.attrs.at("colspan", default: "1")),
      align: (if place == 0 or is-text or "chart" in own { left } else { right }) + horizon,
      fill: if "over-year" in own { rgb("#f6cdb8") } else if "tight" in own { rgb("#fdf3d0") },
      breakable: false,
    )
  })
  set text(size: if columns.len() > 9 { 7.5pt } else { 9.5pt }, number-width: "tabular")
  block(breakable: rows.len() > 14, table(
    columns: columns,
    inset: (x: 4pt, y: 3pt),
    stroke: (x: none, top: none, bottom: .5pt + rule),
    table.header(..cells(head, true)),
    ..rows.map(row => cells(row, false)).flatten(),
  ))
}

// The body, made smaller until it fits one page.
#let one-page(body) = layout(size => {
  let sized(points) = block(width: size.width, text(size: points, body))
  let fits = range(22, 8, step: -1).find(it => measure(sized(it * .5pt)).height <= size.height)
  sized(if fits == none { 4.5pt } else { fits * .5pt })
})

#let show-node(node) = {
  if type(node) == str { return words(node) }
  let show-all(it) = it.children.map(show-node).join()
  let (tag, kinds) = (node.tag, classes(node))
  if tag == "svg" {
    let width = node.attrs.at("width", default: "160")
    return box(picture(node, width: float(width) * pixel))
  }
  if tag == "map" {
    // It shrinks into what is left of its page, or goes to the next if that is too little.
    let strut = { block(height: 2.5in, breakable: false, below: 0pt); v(-2.5in) }
    return strut + block(height: 1fr, width: 100%, layout(room => {
      let height = calc.min(room.height, measure(picture(node, width: room.width)).height)
      align(center, box(stroke: .5pt + rule, picture(node, height: height)))
    }))
  }
  if tag == "table" { return as-table(node, show-all) }
  if tag == "i" { return swatch(kinds) }
  if tag == "ul" and "legend" in kinds {
    return block(sticky: true, text(size: 9pt, fill: soft, elements(node).map(it => box(show-all(it))).join([#h(10pt) ])))
  }
  if tag == "ul" { return list(..elements(node).map(show-all)) }
  if tag == "dl" {
    let tile(it) = {
      let (label, value) = elements(it).map(show-all)
      [#text(size: .85em, fill: soft, label) \ #text(size: 1.15em, value)]
    }
    let tiles = elements(node).map(tile)
    return grid(columns: (1fr,) * tiles.len(), column-gutter: 4pt, inset: 6pt, fill: wash, ..tiles)
  }
  if "facts" in kinds {
    return grid(columns: (1fr, 1fr), gutter: 12pt, ..elements(node).map(show-all))
  }
  if tag == "code" { return raw(node.children.join()) }

  let body = show-all(node)
  if "depth" in node.attrs {
    heading(level: int(node.attrs.depth), outlined: tag != "h4", text(
      size: (h1: 17pt, h2: 13.5pt, h3: 12.5pt, h4: 1em).at(tag), body,
    ))
  } else if "finding" in kinds {
    let colour = toned(node, red)
    block(width: 100%, inset: 7pt, fill: colour.lighten(94%), stroke: (left: 2.5pt + colour), body)
  } else if tag == "section" {
    if "sheet" in kinds or "one-page" in kinds { pagebreak(weak: true) }
    if "one-page" in kinds { one-page(body); pagebreak(weak: true) } else { body }
  } else if tag == "cover" {
    page(header: none, footer: none, { v(1.2in); body; v(.6in); outline(title: none, depth: 1) })
  } else if "status" in kinds {
    box(fill: toned(node, blue), inset: (x: 5pt), outset: (y: 3pt), radius: 6pt, text(fill: white, size: .9em, strong(body)))
  } else if "better" in kinds { text(fill: green)[✓ ]
  } else if "worse" in kinds { text(fill: red)[✗ ]
  } else if "before" in kinds { linebreak(); text(size: .75em, fill: soft, body)
  } else if "ends" in kinds { elements(node).map(show-all).join(h(1fr))
  } else if "title" in kinds { block(text(size: 30pt, strong(body)))
  } else if "subtitle" in kinds { block(text(size: 16pt, fill: soft, body))
  } else if "verdict" in kinds { block(text(size: 1.35em, strong(body)))
  } else if "aside" in kinds and tag == "p" { block(text(size: .9em, fill: soft, body))
  } else if "band" in kinds or "receiver" in kinds { block(spacing: 4pt, body)
  } else if tag == "pre" { block(width: 100%, fill: wash, inset: 7pt, body)
  } else if tag in ("p", "figcaption") { block(sticky: true, par(body))
  } else if tag in ("div", "figure") { block(width: 100%, body)
  } else if tag == "b" { strong(body)
  } else if tag == "cite" { emph(body)
  } else if tag == "small" { text(size: .85em, fill: toned(node, soft), body)
  } else { body }
}

#set document(title: packet.attrs.title)
#set text(font: ("Libertinus Serif", "DejaVu Sans Mono"), size: 11pt, fill: ink, lang: "en")
#set text(hyphenate: false, ligatures: false)
#set page(
  paper: "us-letter",
  margin: (x: .75in, y: .85in),
  header: text(size: 9pt, fill: soft)[#packet.attrs.title #h(1fr) #packet.attrs.date],
  footer: context align(center, text(size: 9pt, counter(page).display("1 of 1", both: true))),
  numbering: "1",
)
#set block(spacing: .9em)
#set par(spacing: .9em, leading: .55em)
#show regex("\d[\d.,]*–[\d.,]*\d%?"): box // No line ends inside a range.
#show heading: set text(size: 11pt)
#show heading: set block(above: 1.3em, below: .7em)

#elements(packet).map(show-node).join()
