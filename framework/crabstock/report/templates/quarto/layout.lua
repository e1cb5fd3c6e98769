-- The layout of tables, captions and boxes in Word and PDF. It runs inside Quarto, on the
-- rendered document, and changes no word or number.

local LONGEST_KEPT_WHOLE = 25 -- rows; a longer table may run on to the next page
local LONGEST_WORD = 66 -- letters; a longer one may be broken
local BOXES = {
  prompt = { style = "Prompt", fill = "#fff6cc" },
  notice = { style = "Notice", fill = "#fdece4" },
}

local function body_rows(tbl)
  local rows = pandoc.List()
  for _, body in ipairs(tbl.bodies) do rows:extend(body.body) end
  return rows
end

local function box_of(div)
  return BOXES[div.classes[1] or ""]
end

-- Word

local function styled(blocks, style)
  local paragraphs = pandoc.Blocks(blocks):walk({
    Plain = function(plain) return pandoc.Para(plain.content) end,
  })
  if #paragraphs == 0 then paragraphs = { pandoc.Para({ pandoc.Str("\u{A0}") }) } end
  return pandoc.Div(paragraphs, { ["custom-style"] = style })
end

local function style_row(row, style)
  for _, cell in ipairs(row.cells) do cell.contents = { styled(cell.contents, style) } end
end

-- Quarto sets each numbered table and figure inside a table of one cell, in which headings cannot
-- repeat and a screen reader loses its way. This gives that cell's content, or nil.
local function wrapped_float(tbl)
  local rows = body_rows(tbl)
  local div = #rows == 1 and #rows[1].cells == 1 and rows[1].cells[1].contents[1]
  if div and div.t == "Div" and (div.identifier:match("^tbl%-") or div.identifier:match("^fig%-")) then
    return div
  end
end

-- Quarto leaves fig-alt out of a Word file, whose alternative text is an image's own caption.
local function described(block, float)
  return block:walk({
    Image = function(image)
      local alt = image.attributes["fig-alt"] or float.attributes["fig-alt"]
      if alt then image.caption = pandoc.Inlines(alt) end
      return image
    end,
  })
end

local function unwrapped(float)
  local is_table = float.identifier:match("^tbl%-")
  float.content = float.content:map(function(block)
    local first = (block.t == "Para" or block.t == "Plain") and block.content[1]
    if first and first.t == "RawInline" and first.text:match("ImageCaption") then
      block.content:remove(1)
      return styled({ block }, is_table and "Table Caption" or "Image Caption")
    end
    if is_table or not first then return block end
    return styled({ described(block, float) }, "Captioned Figure")
  end)
  return float
end

local word = {
  Table = function(tbl)
    local float = wrapped_float(tbl)
    if float then return unwrapped(float) end
    if #tbl.head.rows == 0 then return nil end -- a panel of figures
    local rows = body_rows(tbl)
    for _, row in ipairs(tbl.head.rows) do style_row(row, "Table Heading") end
    for i, row in ipairs(rows) do
      local is_kept = i < #rows and (#rows <= LONGEST_KEPT_WHOLE or i < 3 or i > #rows - 3)
      style_row(row, is_kept and "Table Text Kept" or "Table Text")
    end
    return tbl
  end,
  Div = function(div)
    if box_of(div) then return styled(div.content, box_of(div).style) end
    if div.classes:includes("citing") then return styled(div.content, "Lead In") end
    if div.classes:includes("continued") then return styled(div.content, "Table Caption") end
  end,
}

-- Typst

-- Pandoc leaves these as markup: a list or a heading in a cell, dashes, an ellipsis, and a field.
local TYPST_MARKUP = { "^[-+=/]+$", "^%d+%.$", "%-[-?]", "%.%.%.", "^%.[%a_]" }

local function enclosed(opening, blocks)
  local all = pandoc.Blocks({ pandoc.RawBlock("typst", opening .. "[") })
  all:extend(blocks)
  all:insert(pandoc.RawBlock("typst", "]"))
  return all
end

local typst = {
  Table = function(tbl)
    local breakable = tostring(#body_rows(tbl) > LONGEST_KEPT_WHOLE)
    return enclosed("#block(stroke: (y: 0.7pt), breakable: " .. breakable .. ")", { tbl })
  end,
  Div = function(div)
    if box_of(div) then
      local fill = 'rgb("' .. box_of(div).fill .. '")'
      return enclosed("#block(width: 100%, inset: 7pt, fill: " .. fill .. ")", div.content)
    end
    if div.classes:includes("citing") then return enclosed("#block(sticky: true)", div.content) end
    if div.classes:includes("continued") then
      return enclosed("#block(sticky: true, below: 0.7em)", enclosed("#text(10pt)", div.content))
    end
  end,
  Str = function(str)
    if (utf8.len(str.text) or 0) > LONGEST_WORD then
      return pandoc.Str((str.text:gsub(utf8.charpattern, "%0\u{200B}")))
    end
    for _, pattern in ipairs(TYPST_MARKUP) do
      if str.text:match(pattern) then
        return pandoc.RawInline("typst", '#("' .. str.text:gsub('[\\"]', "\\%0") .. '");')
      end
    end
  end,
}

-- LaTeX

local latex = {
  Meta = function()
    quarto.doc.include_text("in-header", [[
\usepackage{etoolbox}
\AtBeginEnvironment{longtable}{\fontsize{8}{10}\selectfont\setlength{\tabcolsep}{3pt}}
\usepackage{float}
\AtBeginDocument{\floatplacement{figure}{H}}]])
  end,
}

return { ({ docx = word, typst = typst, latex = latex })[FORMAT] or {} }
