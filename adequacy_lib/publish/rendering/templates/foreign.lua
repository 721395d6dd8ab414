-- Reads the HTML in a notebook as content, and names whatever a page without scripts or requests cannot show.

local function omitted(what)
  io.stderr:write("omitted: " .. what:gsub("%s+", " ") .. "\n")
  return pandoc.Strong(pandoc.Inlines("[Not shown: " .. what .. "]"))
end

local SCRIPT = "content that needs a script, such as an interactive figure"
local UNSHOWN = {
  script = SCRIPT, canvas = SCRIPT, iframe = "an embedded page", video = "a video", audio = "a sound",
  object = "an embedded object", embed = "an embedded object", svg = "a drawing inside HTML", math = "a MathML formula",
}
local STYLES = {
  sup = pandoc.Superscript, sub = pandoc.Subscript, s = pandoc.Strikeout, del = pandoc.Strikeout,
  strike = pandoc.Strikeout, b = pandoc.Strong, strong = pandoc.Strong, mark = pandoc.Strong, i = pandoc.Emph,
  em = pandoc.Emph, u = pandoc.Underline, ins = pandoc.Underline,
}

local function drop() return {} end

local function bare(element)
  element.attr = pandoc.Attr()
  return element
end

local content_only = {
  RawBlock = drop, RawInline = drop, Span = bare, Table = bare,
  Div = function(div) return div.content end,
  Figure = function(figure)
    local parts = { figure.content, figure.caption.long }
    return pandoc.Div(pandoc.List(parts):map(function(part) return pandoc.Para(pandoc.utils.blocks_to_inlines(part)) end), { class = "figure" })
  end,
}

local function html_block(block)
  if block.format ~= "html" then return {} end
  local text, named = block.text:gsub("<!%-%-.-%-%->", ""), {}
  local function name(what)
    if not named[what] then named[what], named[#named + 1] = true, pandoc.Para(omitted(what)) end
  end
  for tag in text:gmatch("<(%a+)[%s>/]") do
    if UNSHOWN[tag:lower()] then name(UNSHOWN[tag:lower()]) end
  end
  if text:match("<style.-#T_[^<]-color") then name("the colours of this table") end
  text = text:gsub("<svg.-</svg>", ""):gsub("<iframe.->", "")  -- pandoc would fetch a frame
  return pandoc.read(text, "html+raw_html").blocks:walk(content_only) .. pandoc.Blocks({ table.unpack(named) })
end

-- Markdown hands over each tag by itself, so an end tag gathers what has come since its start.
local function html_inlines(inlines)
  local kept, starts = pandoc.Inlines({}), {}
  for _, inline in ipairs(inlines) do
    local slash, tag = (inline.t == "RawInline" and inline.text or ""):lower():match("^<(/?)(%w+)")
    if inline.t ~= "RawInline" then
      kept:insert(inline)
    elseif tag == "br" then
      kept:insert(pandoc.LineBreak())
    elseif tag == "img" then
      kept:extend(pandoc.utils.blocks_to_inlines(pandoc.read(inline.text, "html").blocks))
    elseif slash == "" then
      starts[tag] = { #kept + 1, inline.text:match("href=[\"'](https?://[^\"']+)") }
    elseif tag and starts[tag] then
      local inside, address = pandoc.Inlines({}), starts[tag][2]
      while #kept >= starts[tag][1] do inside:insert(1, kept:remove()) end
      if UNSHOWN[tag] then inside = { omitted(UNSHOWN[tag]) } elseif tag == "style" then inside = {} end
      kept:extend(STYLES[tag] and { STYLES[tag](inside) } or address and { pandoc.Link(inside, address) } or inside)
      starts[tag] = nil
    end
  end
  return kept
end

local function image(element)
  if element.src:match("^image%-" .. ("%x"):rep(32) .. "%.%a+$") then return nil end
  local why = element.src:match("^%a+://") and "which is on the web" or "which is missing, or of a type that pages cannot show"
  local words = element.caption .. pandoc.Inlines(#element.caption > 0 and { pandoc.Space() } or {})
  return words .. pandoc.Inlines({ omitted("the image " .. element.src:gsub("^(data:[^;,]*).*", "%1") .. ", " .. why) })
end

local function div(element)
  if element.classes[1] == "omitted" then return pandoc.Para(omitted(pandoc.utils.stringify(element))) end
end

-- Visiting every run of text is slow, so it is done only where there is a tag.
local function read_html(doc)
  local tagged = false
  doc:walk({ RawInline = function() tagged = true end })
  return doc:walk({ RawBlock = html_block, Inlines = tagged and html_inlines or nil })
end

return { { Pandoc = read_html }, { Image = image, Div = div } }
