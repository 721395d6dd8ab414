// The look of every PDF. The body that pandoc writes follows this text.
#let facts = json(bytes(sys.inputs.facts))
#let (ink, grey, blue, sans) = (rgb("#1c2b39"), rgb("#55616e"), rgb("#14507a"), "DejaVu Sans")

#set document(title: facts.title, date: none)
#set text(font: ("Libertinus Serif", sans), size: 10.5pt, fill: ink, lang: "en", region: "gb", ligatures: false)
#set smartquote(enabled: false)
#set par(leading: 0.6em, spacing: 0.95em)
#set page(
  paper: "a4",
  margin: (x: 21mm, top: 19mm, bottom: 22mm),
  header: if facts.draft {
    align(right, text(font: sans, size: 9pt, weight: "bold", fill: rgb("#a3200f"), tracking: 1.5pt)[DRAFT])
  },
  footer: context text(font: sans, size: 7pt, fill: grey, grid(
    columns: (1fr, auto, auto), column-gutter: 2em, facts.title,
    if query(<contents>).len() > 0 { link(<contents>)[Contents] },
    counter(page).display("1 of 1", both: true),
  )),
)
#show heading: set text(font: sans, fill: blue)
#show heading.where(level: 1): set text(size: 15pt)
#show heading.where(level: 1): set block(above: 1.9em, below: 0.9em)
#show heading.where(level: 2): set text(size: 10.5pt)
#show heading.where(level: 2): set block(above: 1.6em, below: 0.8em)
#show heading.where(level: 3): set text(size: 9.5pt)
#show link: set text(fill: blue)
#show raw.where(block: true): set text(size: 6.4pt)

#set table(inset: (x: 4pt, y: 3.6pt), stroke: (_, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + luma(205) }))
#set table.hline(stroke: none)
#show table: set text(size: 9pt)
#show table.cell.where(y: 0): set text(weight: "bold")
#show figure.where(kind: table): set block(breakable: true)

#let horizontalrule = line(length: 100%, stroke: 0.4pt + grey)
#let divider() = horizontalrule
#let caption-text(body) = text(font: sans, size: 7.8pt, fill: grey, body)
#let captioned-figure(picture, caption) = block(breakable: false, width: 100%, above: 1.2em, below: 1.4em, {
  align(center, picture)
  block(above: 0.5em, caption-text(caption))
})
// A short table stays in one piece, and a long one may run over a page.
#let captioned-table(columns, caption, body) = layout(size => {
  // Columns that are shares of the page have no width until they are given the page's.
  let width = calc.max(measure(body).width, measure(body, width: size.width).width)
  let spare = (size.width - width - 1pt) / (2 * columns)
  set table(inset: (x: 4pt + calc.clamp(spare.pt(), -1.5, 40) * 1pt, y: 3.8pt))
  block(breakable: measure(body, width: size.width).height > 7cm, width: 100%, inset: (y: 0.35em), {
    block(sticky: true, below: 0.6em, caption-text(caption))
    body
  })
})
#let panel(colour, fill, body, ..options) = block(
  width: 100%, fill: fill, stroke: (left: 2.5pt + colour), inset: (x: 9pt, y: 7pt), above: 0.8em, below: 0.9em,
  ..options, body,
)
#let finding(body) = panel(blue, rgb("#eef4f9"), body, breakable: false)
#let caution(body) = panel(rgb("#b86e00"), rgb("#fdf5e6"), body, breakable: false)
#let solution(body) = panel(grey, none)[#block(sticky: true)[*Solution*] #body]
#let shown(body) = block(width: 100%, fill: luma(246), inset: 6pt, body)
#let printed(body) = pad(left: 6pt, { show raw.where(block: true): set text(size: 8pt); body })
#let small(body) = block(above: 0.9em, below: 1.1em, text(size: 9.3pt, body))
#let verdict(colour, fill, body) = block(
  fill: fill, stroke: (left: 2.5pt + colour), inset: (x: 9pt, y: 6pt), above: 1em, below: 1em,
  text(font: sans, size: 10.5pt, weight: "bold", body),
)
#let met(body) = verdict(blue, rgb("#cfe3f3"), body)
#let unsure(body) = verdict(grey, rgb("#eceff2"), body)
#let unmet(body) = verdict(rgb("#a3200f"), rgb("#fbdcc4"), body)
#let advice(body) = block(above: 1em, below: 0.9em, text(font: sans, size: 14pt, weight: "bold", body))
// Each figure's label, value and note, in turn.
#let figures(..cells) = {
  let tiles = cells.pos().chunks(3)
  let line(k, size) = tiles.map(tile => text(font: sans, size: size, tile.at(k)))
  block(above: 1.3em, below: 0.9em, width: 100%, stroke: (y: 0.5pt + luma(190)), inset: (y: 8pt), grid(
    columns: tiles.map(_ => 1fr), column-gutter: 10pt, row-gutter: 7pt, ..line(0, 7.8pt), ..line(1, 15pt), ..line(2, 7.8pt),
  ))
}
#let signed() = if facts.byline != "" or facts.logo != none {
  let logo = if facts.logo != none { box(image(facts.logo, height: 12mm, width: 45mm, fit: "contain", alt: "Logo")) }
  block(below: 1.2em, grid(columns: (1fr, auto), align: horizon, text(font: sans, size: 8.5pt, fill: grey, facts.byline), logo))
}
// Shrink something to fit its page, as far as it stays easy to read. Beyond that it runs on.
#let fitted(whole) = layout(room => {
  let at(size) = block(width: room.width / size, whole)
  let size = range(100, 78, step: -2).map(n => n / 100).find(size => measure(at(size)).height * size < room.height)
  if size in (none, 1) { whole } else { scale(size * 100%, origin: top + left, reflow: true, at(size)) }
})
#let first-page(body) = fitted({
  set heading(outlined: false)
  signed()
  block(below: 0.8em, text(font: sans, size: 8pt, fill: grey, tracking: 0.6pt)[GENERATION ADEQUACY REPORT])
  let size = if facts.title.len() > 60 { 13pt } else { 17pt }
  block(below: 1.2em, text(font: sans, size: size, weight: "bold", fill: blue, facts.title))
  body
})
#let contents() = if facts.whole {
  pagebreak(weak: true)
  show outline.entry: set block(above: 0.75em)
  show outline.entry.where(level: 1): set text(weight: "bold")
  show outline.entry.where(level: 1): set block(above: 1.3em)
  [#metadata(none) <contents>]
  fitted(outline(title: "Contents", depth: 2, indent: 1.2em))
  pagebreak(weak: true)
} else {
  block(text(size: 9.3pt, outline(title: none, target: heading.where(level: 2), indent: 0pt)))
}

#if not facts.whole { signed() }

