-- Numbers a table that brings its own caption, and makes a wide one fit a printed page.

-- The page's width and a cell's padding, in characters of a table's type; and the longest word left unbroken.
local PAGE, PADDING, WORD = 104, FORMAT:match("docx") and 4 or 2, 30

local function sections(element)
  local found = { element.head.rows }
  for _, body in ipairs(element.bodies) do
    table.insert(found, body.head)
    table.insert(found, body.body)
  end
  table.insert(found, element.foot.rows)
  return found
end

-- Returns rows with a cell in every column. A cell that spans columns is repeated, and one that spans rows is not.
local function grid(element)
  local rows = {}
  for _, section in ipairs(sections(element)) do
    local first = #rows
    for r = 1, #section do rows[first + r] = {} end
    for r, row in ipairs(section) do
      local c = 1
      for _, cell in ipairs(row.cells) do
        while rows[first + r][c] do c = c + 1 end
        for down = 0, math.min(cell.row_span - 1, #section - r) do
          for across = 0, cell.col_span - 1 do rows[first + r + down][c + across] = down == 0 and cell.contents or pandoc.Blocks({}) end
        end
      end
    end
  end
  return rows
end

-- Returns each column's width on one line, and its longest word.
local function widths(rows, count)
  local whole, least = {}, {}
  for c = 1, count do
    whole[c], least[c] = PADDING, PADDING
    for r, row in ipairs(rows) do
      local text, bold = pandoc.utils.stringify(row[c] or ""), r == 1 and 1.2 or 1
      whole[c] = math.max(whole[c], bold * utf8.len(text) + PADDING)
      for word in text:gmatch("[^ ]+") do least[c] = math.max(least[c], bold * math.min(utf8.len(word), WORD) + PADDING) end
    end
  end
  return whole, least
end

local function sum(values, columns)
  local total = 0
  for _, c in ipairs(columns) do total = total + values[c] end
  return total
end

local breakable = {
  Str = function(str)
    if utf8.len(str.text) > WORD then return pandoc.Str((str.text:gsub(utf8.charpattern, "%0\u{200b}"))) end
  end,
}

local function part(element, rows, columns, whole, least)
  local specs, head, body = {}, {}, {}
  local spare = math.min((PAGE - sum(least, columns)) / math.max(sum(whole, columns) - sum(least, columns), 1), 1)
  local used = FORMAT:match("docx") and math.min(sum(whole, columns), PAGE) or PAGE
  for k, c in ipairs(columns) do specs[k] = { element.colspecs[c][1], (least[c] + spare * (whole[c] - least[c])) / used } end
  for r, row in ipairs(rows) do
    local cells = pandoc.List(columns):map(function(c) return pandoc.Cell(row[c] or {}) end)
    table.insert(r <= #element.head.rows and head or body, pandoc.Row(cells))
  end
  local bodies = { { attr = pandoc.Attr(), body = body, head = {}, row_head_columns = 0 } }
  return pandoc.Table({ long = {} }, specs, pandoc.TableHead(head), bodies, pandoc.TableFoot()):walk(breakable)
end

-- Columns that cannot share a page go on in further tables, each of which repeats the first column.
local function fitted(element)
  local rows, parts = grid(element), { { 1 } }
  local whole, least = widths(rows, #element.colspecs)
  for c = 2, #element.colspecs do
    if sum(least, parts[#parts]) + least[c] > PAGE then table.insert(parts, { 1 }) end
    table.insert(parts[#parts], c)
  end
  -- Typst chooses the widths well where there is room, and Word does not.
  if #parts == 1 and sum(whole, parts[1]) < 1.3 * PAGE and FORMAT:match("typst") then return pandoc.Blocks({ element }) end
  return pandoc.Blocks(pandoc.List(parts):map(function(columns) return part(element, rows, columns, whole, least) end))
end

function Table(element)
  local caption = pandoc.utils.blocks_to_inlines(element.caption.long)
  element.caption = { long = {} }
  local blocks = FORMAT:match("html") and pandoc.Blocks({ element }) or fitted(element)
  return #caption > 0 and pandoc.Div(pandoc.Blocks({ pandoc.Para(caption) }) .. blocks, { class = "table" }) or blocks
end
