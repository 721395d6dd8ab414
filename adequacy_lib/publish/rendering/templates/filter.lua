-- Gives the divs of markdown.py their form in HTML and in Typst, numbers things, and lists the contents.
local html = FORMAT:match("html") ~= nil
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

for _, name in ipairs({ "finding", "caution", "small", "printed", "shown" }) do
  divs[name] = function(content)
    return html and wrap('<div class="' .. name .. '">', content, "</div>") or wrap("#" .. name .. "[", content, "]")
  end
end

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
    if link.target:match("^#") then return link.content end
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

-- The contents stand after the first page of the whole report, and before the first section of a lone notebook.
local function with_contents(doc)
  local whole, chapter, section, place = doc.meta.whole, 0, 0, nil
  local entries = {}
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
        local class = (whole and block.level == 2) and "minor" or "major"
        table.insert(entries, '<li class="' .. class .. '"><a href="#' .. escaped(block.identifier) .. '">' .. words .. "</a></li>")
      end
    end
  end
  if place then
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

return { layout, unique, { Pandoc = with_contents }, table.unpack(html and {} or { units, literal }) }
