# What a cell means: a number, a missing value or a level (docs/data.md).

# Input that this reference has no rule for. The caller may hand it the package's reading instead,
# and must then say so.
cannot <- function(...) stop(errorCondition(paste0(...), class = "cannot"))

USUAL_MISSING <- c("", ".", "na", "n/a", "#n/a", "<na>", "nan", "null")

looks_missing <- function(x) is.na(x) | tolower(trimws(x)) %in% USUAL_MISSING

is_numeral <- function(text) grepl("^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$", text)

# as.numeric can be one bit off, which would move a cut. jsonlite uses the C library's strtod.
exact_numbers <- function(text) {
  text <- trimws(text)
  numbers <- rep(NA_real_, length(text))
  known <- is_numeral(text)
  if (!any(known)) return(numbers)
  json <- sub("^[+]", "", text[known])
  json <- sub("^(-?)0*([0-9])", "\\1\\2", sub("^(-?)[.]", "\\10.", json))
  json <- sub("^(-?[0-9]+)[.]?($|[eE])", "\\1.0\\2", json)
  numbers[known] <- unlist(jsonlite::parse_json(sprintf("[%s]", paste(json, collapse = ","))))
  numbers
}

# Text that holds only numbers and missing codes becomes numbers. Anything else is left as it is.
numbers_if_possible <- function(x) {
  if (!is.character(x)) return(x)
  if (all(looks_missing(x) | is_numeral(trimws(x)))) exact_numbers(x) else x
}

as_text <- function(x) {
  if (is.numeric(x)) return(ifelse(is.na(x), NA, sprintf("%.15g", x + 0)))
  text <- gsub("\\s+", " ", trimws(as.character(x)))
  replace(text, text %in% "", NA)
}

# Equal for spellings that differ in case, spacing or a final full stop, and for 1, 1.0 and "1".
spelling <- function(x, keep_case = FALSE) {
  text <- as_text(x)
  number <- is_numeral(text)
  text[number] <- as_text(as.numeric(text[number]))
  sub("(.)[.]$", "\\1", if (keep_case) text else tolower(text))
}

# The position of each value among `labels`: by its own text if that is there, else by spelling.
match_label <- function(x, labels) {
  own <- match(as_text(x), as_text(labels), incomparables = NA)
  ifelse(is.na(own), match(spelling(x), spelling(labels), incomparables = NA), own)
}

# Numbers by value, then text by code point.
sort_labels <- function(labels) {
  labels[order(exact_numbers(labels), labels, method = "radix")]
}

# A factor of the observed levels, each under its commonest spelling. A factor keeps its order.
as_levels <- function(x) {
  text <- as_text(x)
  counts <- table(factor(text, sort(unique(text), method = "radix")))
  spelled <- as.character(names(counts)[order(-counts)])
  letters_only <- sub("[/|]", "", spelled)
  first <- substr(letters_only, 1, 1)
  second <- substring(letters_only, 2)
  heterozygous <- any(first != second & tolower(first) == tolower(second))
  key <- spelling(spelled, keep_case = heterozygous)
  commonest <- function(text) spelled[match(key, key)][match(text, spelled)]
  labels <- if (is.factor(x)) commonest(as_text(levels(x))) else sort_labels(commonest(spelled))
  factor(commonest(text), unique(labels[!is.na(labels)]), ordered = is.ordered(x))
}

# Levels from low to high: those given, or else the order that the column itself shows.
as_ordered <- function(x, name, given = NULL) {
  column <- as_levels(x)
  labels <- levels(column)
  words <- tolower(labels)
  ranks <- if (length(given)) list(match_label(labels, given)) else list(
    if (is.factor(x)) seq_along(labels),
    exact_numbers(labels),
    match(sub("^(grade|stage|class) ", "", words), c("0", tolower(as.roman(1:10)))),
    match(words, c("none", "very low", "low", "medium", "intermediate", "high", "very high")),
    match(words, c("none", "mild", "moderate", "severe")),
    if (length(unique(sub("[0-9]+", "", words))) == 1) exact_numbers(gsub("[^0-9]", "", words))
  )
  rank <- Find(function(rank) length(rank) == length(labels) && !anyNA(rank), ranks)
  if (is.null(rank)) cannot("it does not know the order of the levels of ", name)
  factor(column, labels[order(rank)], ordered = TRUE)
}

# The headers that these names mean, whatever their case and spacing.
find_columns <- function(names, data) {
  names <- as.character(unlist(names))
  loose <- function(x) tolower(gsub("\\s", "", x))
  headers <- names(data)
  found <- ifelse(names %in% headers, names, headers[match(loose(names), loose(headers))])
  if (anyNA(found)) cannot("it finds no column ", toString(names[is.na(found)]))
  as.character(found)
}
