"""The R code that every exported tree shares. It reads values as `pysubgroup.data` does."""

COMMON = r"""trim <- function(text) trimws(enc2utf8(as.character(text)), whitespace = "[\\h\\v]")
fold <- function(text) tolower(gsub("[\\h\\v]+", " ", trim(text), perl = TRUE))
is_number <- function(text) grepl("^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[-+]?[0-9]+)?$", text)
shown <- function(values) {
  values <- unique(values)
  paste(encodeString(values[seq_len(min(10, length(values)))], quote = "'"), collapse = ", ")
}
column <- function(name) {
  found <- which(names(data) == name)
  if (length(found) == 0) found <- which(fold(names(data)) == fold(name))
  if (length(found) != 1) {
    stop("The data need one column named ", shown(name), ". read.csv keeps unusual names only ",
         "with check.names = FALSE.", call. = FALSE)
  }
  x <- data[[found]]
  if (!is.atomic(x) || length(x) != nrow(data)) {
    stop("Column ", shown(name), " must have one value in each row.", call. = FALSE)
  }
  x
}
# The children of node k are 2k, on the left, and 2k + 1.
branch <- function(node, k, missing_left, left) {
  left[is.na(left)] <- missing_left
  here <- node == k
  node[here] <- 2L * k + !left[here]
  node
}
"""

NUMBERS = r"""numbers <- function(name) {
  x <- column(name)
  if (inherits(x, "difftime")) x <- as.double(x, units = "days")
  if (!is.numeric(x) && !is.logical(x)) {
    text <- fold(x)
    text[text %in% missing_codes] <- NA
    bad <- !is.na(text) & !is_number(text)
    if (any(bad)) {
      stop("Column ", shown(name), " has cells that are not numbers: ", shown(trim(x)[bad]), ".",
           call. = FALSE)
    }
    x <- text
  }
  x <- as.double(x)
  if (any(is.infinite(x))) stop("Column ", shown(name), " has infinite values.", call. = FALSE)
  x
}
# R reads a few decimals one bit too high, so the cut stands both as R reads it and exactly.
at_most <- function(x, decimal, exact) x <= max(decimal, exact)
"""

LEVELS = r"""# Case, spacing and a final full stop make no other level, nor does 1.0 for 1.
spelling <- function(text) {
  text <- fold(text)
  numeric <- is_number(text) & !grepl("^[0-9]{16,}$", text)
  text[numeric] <- sprintf("%.17g", as.double(text[numeric]) + 0)
  sub("(\\p{L})[.]$", "\\1", text, perl = TRUE)
}
# Each row's level as the fit spelled it: NA if missing, and "" if the fit never saw it.
factor_levels <- function(name, levels, is_text) {
  x <- column(name)
  text <- if (is.numeric(x)) sprintf("%.17g", as.double(x)) else trim(x)
  text[is.na(x)] <- NA
  values <- unique(text[!is.na(text)])
  known <- spelling(levels)
  known[known %in% known[duplicated(known)]] <- NA  # as for the genotypes AA, Aa and aa
  found <- match(values, levels)
  found[is.na(found)] <- match(spelling(values), known)[is.na(found)]
  if (!is_text) {
    other <- c("true" = "1", "false" = "0", "1" = "true", "0" = "false")[spelling(values)]
    found[is.na(found)] <- match(other, known, incomparables = NA)[is.na(found)]
  }
  unseen <- is.na(found) & !fold(values) %in% missing_codes
  if (any(unseen)) {
    warning("Levels that the fit never saw go to the larger side of each split: ",
            shown(values[unseen]), " in ", shown(name), ".", call. = FALSE)
  }
  ifelse(unseen, "", levels[found])[match(text, values)]
}
among <- function(x, left_levels, unseen_left) ifelse(x == "", unseen_left, x %in% left_levels)
"""
