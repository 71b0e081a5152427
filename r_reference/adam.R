# Which rows of a file are analysed, and what an ADaM data set implies (docs/data.md).

ROW_OPTIONS <- c("where", "blank_as_no")
ADAM_OPTIONS <- c("adsl", "param", "visit", "population", "analysis_flag", "reader")

column_of <- function(data, name) data[[find_columns(name, data)]]

has_column <- function(data, name) toupper(name) %in% toupper(names(data))

present <- function(data, names) names[has_column(data, names)]

is_yes <- function(x) spelling(x) %in% YES

rows_with <- function(data, name, values) {
  x <- column_of(data, name)
  data[!is.na(match_label(x, values)) | ("" %in% values & is.na(as_text(x))), , drop = FALSE]
}

rows_where <- function(data, where) {
  for (name in names(where)) data <- rows_with(data, name, unlist(where[[name]]))
  data
}

# Of the flags in `names`, those that these data have.
blanks_as_no <- function(data, names) {
  for (name in find_columns(present(data, names), data)) {
    text <- as_text(data[[name]])
    opposite <- c(y = "N", yes = "No", t = "F", true = "False", `1` = "0")[spelling(text)]
    no <- c(text[spelling(text) %in% NO], opposite[!is.na(opposite)], "N")[[1]]
    data[[name]] <- replace(text, looks_missing(text), no)
  }
  data
}

is_adam <- function(data, reading, roles) {
  if (any(ADAM_OPTIONS %in% names(reading))) return(TRUE)
  has_column(data, "USUBJID") &&
    (is.null(roles[["outcome"]]) || is.null(roles[["treatment"]]) || has_column(data, "ANL01FL"))
}

# One row per subject of the population.
adam_rows <- function(data, reading) {
  if (!is.null(reading[["param"]])) data <- rows_with(data, "PARAMCD", reading[["param"]])
  if (!is.null(reading[["visit"]])) {
    visits <- present(data, c("AVISIT", "AVISITN", "VISIT", "VISITNUM"))
    data <- Find(nrow, lapply(visits, rows_with, data = data, values = reading[["visit"]]))
  }
  if (!is.null(reading[["adsl"]])) {
    adsl <- blanks_as_no(read_file(reading[["adsl"]], reading), reading[["blank_as_no"]])
    row <- match(as_text(column_of(data, "USUBJID")), as_text(column_of(adsl, "USUBJID")))
    data <- cbind(data, adsl[row, !has_column(data, names(adsl)), drop = FALSE])
  }
  data <- rows_where(data, reading[["where"]])
  flags <- c(reading[["population"]], reading[["analysis_flag"]])
  by_default <- is.null(reading[["analysis_flag"]]) && has_column(data, "ANL01FL") &&
    !any(grepl("^ANL[0-9]+FL$", toupper(flags))) && any(is_yes(column_of(data, "ANL01FL")))
  for (flag in c(flags[!tolower(flags) %in% c("", "none")], if (by_default) "ANL01FL")) {
    data <- data[is_yes(column_of(data, flag)), , drop = FALSE]
  }
  stopifnot(!anyDuplicated(column_of(data, "USUBJID")))
  data
}

with_adam_roles <- function(data, roles) {
  planned <- present(data, c("TRTP", "TRT01P", "ARM"))[1]
  roles <- modifyList(list(outcome = "AVAL", treatment = planned), roles)
  is_censored <- has_column(data, "CNSR") && !all(is.na(column_of(data, "CNSR")))
  names_event <- any(c("event", "formula") %in% names(roles))
  if (is_censored && toupper(roles$outcome) == "AVAL" && !names_event) {
    roles <- modifyList(list(event = "CNSR", event_value = 0), roles)
  }
  treatment <- find_columns(roles$treatment, data)
  twins <- c(paste0(treatment, "N"), if (toupper(treatment) == "TRTP") "TRT01PN")
  if (!is.na(twin <- present(data, twins)[1])) {
    arm <- as_levels(data[[treatment]])
    data[[treatment]] <- factor(arm, unique(as.character(arm[order(column_of(data, twin))])))
  }
  sites <- grep("^(SITEID|SITEGR[0-9]+|INVID)$", names(data), ignore.case = TRUE, value = TRUE)
  roles$categorical <- c(unlist(roles[["categorical"]]), sites)
  list(data = data, roles = roles)
}
