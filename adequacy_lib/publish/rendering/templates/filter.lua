-- Gives the divs of markdown.py their form in HTML, Typst and Word, numbers things, and lists the contents.
local html, word = FORMAT:match("html") ~= nil, FORMAT:match("docx") ~= nil
-- The title of a link from the first page to a chapter.
local WORKING = "The working"
local counts = { Figure = 0, Table = 0 }

local function raw(text) return pandoc.RawBlock(FORMAT, text) end

local function wrap(before, blocks, after)
  return pandoc.Blocks({ raw(before) }) .. blocks .. pandoc.Blocks({ raw(after) })
end

local function escaped(text)
  return (text:gsub('[&<>"]', { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }))
end

local function quoted(text) return '"' .. text:gsub('[\\"]', "\\%0") .. '"' end

local function caption(kind, block)
  counts[kind] = counts[kind] + 1
  local label = pandoc.Strong(kind .. "\u{a0}" .. counts[kind] .. ".")
  return pandoc.Blocks({ pandoc.Plain(pandoc.Inlines({ label, pandoc.Space() }) .. (block and block.content or {})) })
end

local divs = {}

function divs.figure(content)
  local image, words = pandoc.Blocks({ pandoc.Plain(content[1].content) }), caption("Figure", content[2])
  if html then
    local picture = wrap('<div class="scroll picture" tabindex="0">', image, "</div>")
    return wrap("<figure>", picture .. wrap("<figcaption>", words, "</figcaption>"), "</figure>")
  end
  return wrap("#captioned-figure[", image .. wrap("][", words, ""), "]")
end

function divs.table(content)
  local words, body = caption("Table", content:remove(1)), content
  if html then return wrap('<figure class="table">', wrap("<figcaption>", words, "</figcaption>") .. body, "</figure>") end
  local columns = 1
  for _, block in ipairs(body) do columns = block.t == "Table" and #block.colspecs or columns end
  return wrap("#captioned-table(" .. columns .. ")[", words .. wrap("][", body, ""), "]")
end

function divs.folded(content)
  return html and wrap('<details class="code"><summary>Code</summary>', content, "</details>") or {}
end

function divs.solution(content)
  return html and wrap('<details class="solution"><summary>Solution</summary>', content, "</details>")
    or wrap("#solution[", content, "]")
end

function divs.generated(content)
  return content:walk({ Header = function(header) header.classes:insert("unnumbered") return header end })
end

for _, name in ipairs({ "finding", "caution", "small", "printed", "shown", "advice", "met", "unsure", "unmet" }) do
  divs[name] = function(content)
    return html and wrap('<div class="' .. name .. '">', content, "</div>") or wrap("#" .. name .. "[", content, "]")
  end
end

-- Each headline figure is an item of a list, whose lines are its label, its value and its note.
local function tiles(content)
  return content[1].content:map(function(item)
    local lines = pandoc.List({ pandoc.Inlines({}) })
    for _, inline in ipairs(item[1].content) do
      if inline.t == "LineBreak" then lines:insert(pandoc.Inlines({})) else lines[#lines]:insert(inline) end
    end
    return { lines[1], lines[2], lines[3] or pandoc.Inlines({}) }
  end)
end

function divs.figures(content)
  local blocks = pandoc.Blocks({})
  for _, tile in ipairs(tiles(content)) do
    for k, line in ipairs(tile) do
      local opening = html and (k == 1 and "<div><p>" or "<p>") or "["
      local closing = html and (k == 3 and "</p></div>" or "</p>") or "],"
      blocks:extend(wrap(opening, pandoc.Blocks({ pandoc.Plain(line) }), closing))
    end
  end
  return html and wrap('<div class="figures">', blocks, "</div>") or wrap("#figures(", blocks, ")")
end

-- Word has styles and captions of its own, so there the divs become those.
local in_word = { generated = divs.generated, folded = function() return {} end }

local function styled(name, content)
  return pandoc.Div(content:walk({ Plain = function(plain) return pandoc.Para(plain.content) end }), { ["custom-style"] = name })
end

for name, style in pairs({
  finding = "Finding", caution = "Caution", small = "Small", advice = "Advice",
  met = "Verdict Met", unsure = "Verdict Unsure", unmet = "Verdict Unmet",
}) do
  in_word[name] = function(content) return styled(style, content) end
end

function in_word.solution(content) return pandoc.Blocks({ pandoc.Para(pandoc.Strong("Solution")) }) .. content end

function in_word.logo(content)
  return content:walk({ Image = function(image) image.attributes.height = "12mm" return image end })
end

function in_word.figure(content)
  return pandoc.Figure({ pandoc.Plain(content[1].content) }, { long = { pandoc.Plain(content[2] and content[2].content or {}) } })
end

function in_word.table(content)
  local words = content:remove(1)
  for _, block in ipairs(content) do
    if block.t == "Table" and words then block.caption, words = { long = { pandoc.Plain(words.content) } }, nil end
  end
  return content
end

function in_word.figures(content)
  local all, specs, rows = tiles(content), {}, {}
  for k in ipairs(all) do specs[k] = { "AlignLeft", 1 / #all } end
  for r, style in ipairs({ "Table Text", "Figure Value", "Table Text" }) do
    rows[r] = pandoc.Row(all:map(function(tile) return pandoc.Cell({ styled(style, pandoc.Blocks({ pandoc.Plain(tile[r]) })) }) end))
  end
  local bodies = { { attr = pandoc.Attr(), body = { rows[2], rows[3] }, head = {}, row_head_columns = 0 } }
  return pandoc.Table({ long = {} }, specs, pandoc.TableHead({ rows[1] }), bodies, pandoc.TableFoot())
end

local word_layout = {
  Div = function(div)
    local form = in_word[div.classes[1]]
    return form and form(div.content)
  end,
  Table = function(element)
    return element:walk({
      Plain = function(plain) return styled("Table Text", pandoc.Blocks({ plain })) end,
    })
  end,
}

local layout = {
  Div = function(div)
    local form = divs[div.classes[1]]
    return form and form(div.content)
  end,
  Table = function(element)
    if html then return wrap('<div class="scroll" tabindex="0">', pandoc.Blocks({ element }), "</div>") end
  end,
  Image = function(image)
    local alt = pandoc.utils.stringify(image.caption)
    if html then return pandoc.RawInline("html", '<img src="' .. image.src .. '" alt="' .. escaped(alt) .. '">') end
    return pandoc.RawInline("typst", "#box(image(" .. quoted(image.src) .. ", alt: " .. quoted(alt) .. "));")
  end,
  Math = function(math)
    if not html then return nil end
    local code = pandoc.write(pandoc.Pandoc({ pandoc.Plain({ math }) }), "typst")
    local kind = math.mathtype == "InlineMath" and "inline" or "display"
    return pandoc.RawInline("html", "<formula-" .. kind .. ">" .. escaped(math.text) .. "<typst>" .. escaped(code) .. "</formula>")
  end,
}

-- Typst has shorthands of its own (--, ..., ~, web addresses), and a string is proof against them all.
local literal = {
  Str = function(str)
    if str.text:match("[%p\128-\255]") then return pandoc.RawInline("typst", "#" .. quoted(str.text) .. ";") end
  end,
  Link = function(link)
    if link.target:match("^#") and link.title ~= WORKING then return link.content end
  end,
}

-- Chapters may share a heading, and a link must lead to one place.
local taken = { contents = true }
local unique = {
  Header = function(header)
    local stem = header.identifier ~= "" and header.identifier or "section"
    local name, count = stem, 1
    while taken[name] do name, count = stem .. "-" .. count, count + 1 end
    taken[name], header.identifier = true, name
    return header
  end,
}

-- Such a link leads to its chapter in the whole report, or to that chapter's page; and otherwise nowhere.
local function with_links(doc)
  local starts, waiting, pages = {}, nil, pandoc.utils.stringify(doc.meta.pages or "")
  doc.blocks = doc.blocks:filter(function(block)
    if block.t == "Div" and block.classes[1] == "chapter" then
      waiting = pandoc.utils.stringify(block)
      return false
    end
    if block.t == "Header" and waiting then starts[waiting], waiting = block.identifier, nil end
    return true
  end)
  return doc:walk({
    Link = function(link)
      if link.title ~= WORKING then return nil end
      local name = link.target:gsub("%.ipynb$", "")
      local page = html and not doc.meta.whole and pages:find("/" .. name .. ".html/", 1, true) and name .. ".html"
      link.target = starts[name] and "#" .. starts[name] or page or ""
      return link.target ~= "" and link or link.content
    end,
  })
end

local PAGE_BREAK = pandoc.RawBlock("openxml", '<w:p><w:r><w:br w:type="page"/></w:r></w:p>')

-- The contents stand after the first page of the whole report, and before the first section of a lone notebook.
local function with_contents(doc)
  local whole, chapter, section, place = doc.meta.whole, 0, 0, nil
  local entries, links = {}, pandoc.Blocks({})
  for position, block in ipairs(doc.blocks) do
    if whole and not place then
      place = block.t == "Div" and block.classes[1] == "contents" and position or nil
    elseif block.t == "Header" and block.level <= 2 then
      if whole and not block.classes:includes("unnumbered") then
        if block.level == 1 then chapter, section = chapter + 1, 0 else section = section + 1 end
        local number = block.level == 1 and tostring(chapter) or chapter .. "." .. section
        block.content = pandoc.Inlines({ pandoc.Str(number .. "\u{2002}") }) .. block.content
      end
      if whole or block.level == 2 then
        place = place or position
        local words = escaped(pandoc.utils.stringify(block.content))
        local link = pandoc.Link(block.content, "#" .. block.identifier)
        links:insert(pandoc.Para(block.level == 1 and { pandoc.Strong(link) } or { pandoc.Str("\u{2003}"), link }))
        local class = (whole and block.level == 2) and "minor" or "major"
        table.insert(entries, '<li class="' .. class .. '"><a href="#' .. escaped(block.identifier) .. '">' .. words .. "</a></li>")
      end
    end
  end
  if word then
    if whole and place then
      doc.blocks[place] = pandoc.Div({ PAGE_BREAK, styled("Advice", pandoc.Blocks("Contents")), styled("Table Text", links), PAGE_BREAK })
    end
  elseif place then
    local list = '<nav class="contents" id="contents" aria-label="Contents"><p>Contents</p><ul>' .. table.concat(entries) .. "</ul></nav>"
    if whole then doc.blocks:remove(place) end
    doc.blocks:insert(place, raw(html and list or "#contents()"))
    if whole then
      doc.blocks:insert(place, raw(html and "</div>" or "]"))
      doc.blocks:insert(1, raw(html and '<div class="first-page">' or "#first-page["))
    end
  end
  -- The page's own title is the only first-level heading of the whole report.
  if whole and html then
    return doc:walk({ Header = function(header) header.level = header.level + 1 return header end })
  end
  return doc
end

-- A line does not break between a number and its unit.
local units = {
  Inlines = function(inlines)
    for k = #inlines - 2, 1, -1 do
      local number, gap, unit = inlines[k], inlines[k + 1], inlines[k + 2]
      if number.t == "Str" and gap.t == "Space" and unit.t == "Str" and number.text:match("%d$")
        and (unit.text:match("^[MG]Wh?%p*$") or unit.text:match("^h%p*$")) then
        inlines:insert(k + 3, pandoc.RawInline("typst", "];"))
        inlines:insert(k, pandoc.RawInline("typst", "#box["))
      end
    end
    return inlines
  end,
}

local steps = { word and word_layout or layout, unique, { Pandoc = with_links }, { Pandoc = with_contents } }
if FORMAT:match("typst") then table.move({ units, literal }, 1, 2, #steps + 1, steps) end
return steps
