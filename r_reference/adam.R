# An ADaM data set with its ADSL, as one row per subject of the population.

ADAM_OPTIONS <- c("adsl", "param", "population")

read_adam <- function(data, reading, roles) {
  column <- function(name) data[[find_columns(name, data)]]
  has <- function(name) toupper(name) %in% toupper(names(data))
  keep <- function(name, value) data[!is.na(match_label(column(name), value)), , drop = FALSE]

  if (!is.null(reading[["param"]])) data <- keep("PARAMCD", reading[["param"]])
  if (!is.null(reading[["adsl"]])) {
    adsl <- read_file(reading[["adsl"]], reading)
    row <- match(as_text(column("USUBJID")), as_text(adsl[[find_columns("USUBJID", adsl)]]))
    data <- cbind(data, adsl[row, !has(names(adsl)), drop = FALSE])
  }
  for (flag in reading[["population"]]) data <- keep(flag, "Y")
  stopifnot(!anyDuplicated(column("USUBJID")))

  implied <- list(outcome = "AVAL", treatment = Find(has, c("TRTP", "TRT01P", "ARM")))
  if (is.null(roles[["event"]]) && toupper(c(roles[["outcome"]], "AVAL")[1]) == "AVAL" && has("CNSR")) {
    implied <- c(implied, list(event = "CNSR", event_value = 0))
  }
  roles <- modifyList(implied, roles)
  treatment <- find_columns(roles[["treatment"]], data)
  if (has(twin <- paste0(treatment, "N"))) {
    arm <- as_levels(data[[treatment]])
    data[[treatment]] <- factor(arm, unique(as.character(arm[order(column(twin))])))
  }
  sites <- grep("^(SITEID|SITEGR[0-9]+|INVID)$", names(data), ignore.case = TRUE, value = TRUE)
  roles$categorical <- c(roles[["categorical"]], setdiff(sites, names(roles[["ordered"]])))
  list(data = data, roles = roles)
}
