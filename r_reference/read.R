# From a file and its reading options to a data frame (docs/data.md, "Files" and "CDISC ADaM").

FILE_OPTIONS <- c("missing", "encoding", "delimiter", "decimal", "header_row", "sheet")

# `source` holds `data`, a frame or a path, and the user's `reading` options and `roles`, which are
# `typed` if they come from the command line.
# The result is the same, with the frame and with the roles that the file implies.
read_source <- function(source) {
  reading <- source$reading
  if (isTRUE(source$typed)) reading <- typed_reading(reading)
  unknown <- setdiff(names(reading), c(FILE_OPTIONS, ROW_OPTIONS, ADAM_OPTIONS))
  if (length(unknown)) cannot("it has no option ", toString(unknown))
  data <- if (is.data.frame(source$data)) source$data else read_file(source$data, reading)
  roles <- if (isTRUE(source$typed)) typed_roles(source$roles, names(data)) else source$roles
  roles <- with_formula(as.list(roles))
  if (is.data.frame(source$data)) return(list(data = data, roles = roles))
  data <- blanks_as_no(data, reading[["blank_as_no"]])
  if (is_adam(data, reading, roles)) return(with_adam_roles(adam_rows(data, reading), roles))
  list(data = rows_where(data, reading[["where"]]), roles = roles)
}

read_file <- function(path, reading) {
  extension <- tolower(tools::file_ext(sub("[.]gz$", "", path, ignore.case = TRUE)))
  data <- switch(
    extension,
    csv = , tsv = , txt = , dat = read_text(path, reading),
    xpt = read_transport(path),
    rds = readRDS(path),
    rda = , rdata = read_workspace(path, reading[["sheet"]]),
    cannot("it reads only delimited text, XPT and R files")
  )
  data <- as.data.frame(data, optional = TRUE)
  names(data) <- trimws(names(data))
  data[] <- lapply(data, without_codes, reading[["missing"]])
  data
}

# Once codes are listed, only they and blanks are missing among words.
without_codes <- function(x, codes) {
  if (length(codes)) x[!is.na(match_label(x, codes))] <- NA
  if (is.character(x) && is.null(codes)) x[looks_missing(x)] <- NA
  numbers_if_possible(x)
}

read_text <- function(path, reading) {
  lines <- read_lines(path, reading[["encoding"]])
  header_row <- as.numeric(c(reading[["header_row"]], 1)[1])
  lines <- lines[seq_along(lines) >= header_row & grepl("\\S", lines)]
  fits <- function(mark) {
    counts <- count.fields(textConnection(lines), mark, "\"", comment.char = "")
    length(unique(na.omit(counts))) == 1 && max(counts, na.rm = TRUE) > 1
  }
  marks <- if (is.null(reading[["delimiter"]])) c("\t", ";", "|", ",", "") else
    sub("^(space| )$", "", sub("^(tab|\\\\t)$", "\t", reading[["delimiter"]]))
  mark <- Find(fits, marks)
  if (is.null(mark)) cannot("the lines of the file do not form one table")
  cells <- read.table(text = lines, sep = mark, quote = "\"", colClasses = "character",
                      na.strings = character(), comment.char = "", strip.white = TRUE,
                      encoding = "UTF-8")
  data <- setNames(cells[-1, , drop = FALSE], unlist(cells[1, ]))
  data <- data[rowSums(data != "") > 0, names(data) != "", drop = FALSE]
  has_comma <- function(x) grepl("^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$", x)
  decimal <- c(reading[["decimal"]], if (mark != "," && any(has_comma(unlist(data)))) ",", ".")[1]
  if (decimal == ",") data[] <- lapply(data, function(x) ifelse(has_comma(x), sub(",", ".", x), x))
  data
}

read_lines <- function(path, encoding) {
  connection <- gzfile(path, "rb")  # which also opens a plain file
  on.exit(close(connection))
  bytes <- raw()
  while (length(more <- readBin(connection, "raw", 2^24))) bytes <- c(bytes, more)
  decoded <- function(from) tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(e) NA)
  usual <- if (any(bytes == 0)) "UTF-16" else c("UTF-8", "CP1252")
  texts <- lapply(if (is.null(encoding)) usual else sub("-sig$", "", encoding), decoded)
  text <- Find(function(text) !is.na(text) && validUTF8(text), texts)
  if (is.null(text)) cannot("it cannot decode the file")
  strsplit(sub("^\ufeff", "", text), "\r\n|\r|\n")[[1]]
}

# foreign comes first, since haven and the package both read through the library ReadStat.
read_transport <- function(path) {
  data <- tryCatch(foreign::read.xport(path, check.names = FALSE), error = function(e) NULL)
  if (is.data.frame(data)) return(data)
  if (!requireNamespace("haven", quietly = TRUE)) {
    cannot("foreign cannot read this transport file, and the R package haven is not installed")
  }
  haven::zap_labels(haven::read_xpt(path))
}

read_workspace <- function(path, sheet) {
  objects <- new.env()
  frames <- Filter(is.data.frame, mget(load(path, objects), objects))
  frames[[if (is.null(sheet)) 1 else if (sheet %in% names(frames)) sheet else as.numeric(sheet)]]
}
