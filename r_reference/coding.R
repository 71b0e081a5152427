# From raw columns and the keywords of `fit` to the analysed subjects (docs/data.md).
#
# The coded trial is a list:
#   rows, n_input   the analysed rows of the raw data, and how many it had
#   roles           the keywords, with each column under its own header
#   kind            "continuous", "binary", "count" or "censored"
#   outcome, event, arm, exposure   a value per subject; the reference arm is the first level
#   columns         the covariates and the model's columns: numbers, factors and ordered factors
#   covariates      the names of the candidates for splitting

# A subject who lacks one of these is left out.
OWN_ROLES <- c("outcome", "event", "treatment", "exposure")

code_source <- function(source, scale = NULL) {
  read <- read_source(source)
  code_trial(read$data, read$roles, scale)
}

code_trial <- function(data, roles, scale = NULL) {
  roles <- with_headers(roles, data)
  needed <- unlist(roles[OWN_ROLES])
  rows <- which(!Reduce(`|`, lapply(data[needed], looks_missing)))
  analysed <- data[rows, , drop = FALSE]
  given <- function(role) {
    name <- roles[[role]]
    if (length(name) == 0) return(NULL)
    x <- numbers_if_possible(analysed[[name]])
    if (name %in% names(roles$ordered)) as_ordered(x, name, unlist(roles$ordered[[name]])) else x
  }

  listed <- if (is.null(roles[["covariates"]])) names(data) else roles[["covariates"]]
  candidates <- setdiff(listed, c(needed, roles[["exclude"]], roles[["folds"]]))
  candidates <- Filter(function(name) !inherits(data[[name]], c("Date", "POSIXt")), candidates)
  conceded <- if ("only" %in% names(roles)) setdiff(candidates, roles[["only"]])
  names <- union(setdiff(candidates, conceded), c(roles[["adjust_for"]], roles[["strata"]]))
  columns <- Map(code_column, analysed[names], names, list(roles))
  varies <- function(x) length(unique(x)) > 1
  covariates <- intersect(setdiff(candidates, conceded), names(Filter(varies, columns)))

  c(list(rows = rows, n_input = nrow(data), roles = roles, columns = columns,
         covariates = sort(covariates, method = "radix"),
         conceded = names(Filter(varies, analysed[conceded])),
         arm = code_arms(given("treatment"), roles[["reference"]]), exposure = given("exposure")),
    code_outcome(given("outcome"), given("event"), roles, scale))
}

# `only` is no keyword of `fit`. It names the covariates that the package kept, for input in which
# it may have found identifiers or dates: this reference does not look for those.
with_headers <- function(roles, data) {
  naming <- c(OWN_ROLES, "covariates", "exclude", "categorical", "adjust_for", "strata", "folds")
  naming <- intersect(naming, names(Filter(Negate(is.null), roles)))
  roles[naming] <- lapply(roles[naming], find_columns, data)
  orders <- roles[["ordered"]]
  if (is.null(names(orders))) orders <- setNames(vector("list", length(orders)), unlist(orders))
  roles$ordered <- setNames(as.list(orders), find_columns(names(orders), data))
  roles
}

code_column <- function(x, name, roles) {
  x <- numbers_if_possible(x)
  if (name %in% names(roles$ordered)) return(as_ordered(x, name, unlist(roles$ordered[[name]])))
  holds_codes <- name %in% roles[["categorical"]]
  if (holds_codes) x <- as_text(x) else if (is.numeric(x)) return(as.numeric(x))
  column <- as_levels(x)
  if (!holds_codes && is.character(x) && mean(is_numeral(na.omit(x))) > 0.9) {
    cannot("it finds words among the numbers of ", name)
  }
  if (is.ordered(column)) column else factor(column, sort_labels(levels(column)))
}

code_outcome <- function(outcome, event, roles, scale) {
  marks <- unlist(roles[["event_value"]])
  if (!is.null(event)) {
    if (!is.numeric(outcome)) cannot("the times are not numbers")
    return(list(kind = "censored", outcome = outcome, event = code_events(event, marks),
                event_values = marked(event, code_events(event, marks))))
  }
  if (identical(scale, "rate_ratio")) return(list(kind = "count", outcome = outcome))
  if (length(marks) || all(spelling(outcome) %in% c(YES, NO))) {
    return(list(kind = "binary", outcome = code_events(outcome, marks),
                event_values = marked(outcome, code_events(outcome, marks))))
  }
  if (is.ordered(outcome)) outcome <- as.integer(as_levels(outcome))
  if (is.factor(outcome)) outcome <- numbers_if_possible(as.character(outcome))
  if (!is.numeric(outcome)) cannot("the outcome is neither numbers nor yes and no")
  list(kind = "continuous", outcome = as.numeric(outcome))
}

marked <- function(x, event) levels(as_levels(x[event == 1]))

YES <- c("1", "true", "yes", "t", "y")
NO <- c("0", "false", "no", "f", "n")

code_events <- function(x, marks) {
  if (length(marks)) return(as.numeric(!is.na(match_label(x, marks))))
  if (!all(spelling(x) %in% c(YES, NO))) cannot("it does not know which value is the event")
  as.numeric(spelling(x) %in% YES)
}

# The evident controls, the plainest first.
CONTROLS <- c("^(placebo|pbo)$", "^(control|ctrl|ctl)$",
              "^(0|no|n|false|none|untreated|no treatment|sham|vehicle|obs|observation)$",
              "^(soc|standard|standard (of )?care|usual care)$", "\\bplacebo\\b", "\\bcontrol\\b")

code_arms <- function(x, reference) {
  arm <- factor(as_levels(x), ordered = FALSE)
  first <- if (length(reference)) match_label(reference, levels(arm)) else
    c(Find(function(found) length(found) == 1, lapply(CONTROLS, grep, spelling(levels(arm)))), 1)[1]
  relevel(arm, levels(arm)[first])
}

# Another trial, coded as `like` was: with its arms, and with its levels before any new ones.
code_second_trial <- function(data, like, scale = NULL) {
  roles <- like$roles[names(like$roles) %in% c(OWN_ROLES, "event_value")]
  coded <- code_trial(data, c(roles, list(covariates = character())), scale)
  coded$arm <- factor(levels(like$arm)[match_label(coded$arm, levels(like$arm))], levels(like$arm))
  stopifnot(!anyNA(coded$arm))
  coded$columns <- Map(function(known, x) {
    if (is.numeric(known)) return(as.numeric(numbers_if_possible(x)))
    text <- as_text(x)
    text <- ifelse(is.na(seen <- match_label(text, levels(known))), text, levels(known)[seen])
    factor(text, union(levels(known), na.omit(text)), ordered = is.ordered(known))
  }, like$columns, data[coded$rows, find_columns(names(like$columns), data), drop = FALSE])
  replace(coded, c("roles", "covariates"), like[c("roles", "covariates")])
}

# What the package's coding is compared with. `source` is as in read_source().
describe_coding <- function(source, scale = NULL) {
  coded <- tryCatch(code_source(source, scale), cannot = function(condition) {
    list(cannot = conditionMessage(condition))
  })
  if (!is.null(coded$cannot)) return(coded)
  kind_of <- function(x) {
    if (is.ordered(x)) "ordered" else if (is.factor(x)) "categorical" else "numeric"
  }
  candidates <- coded$columns[coded$covariates]
  coded$roles <- coded$roles[names(coded$roles) %in% c(OWN_ROLES, "adjust_for", "strata")]
  c(coded, list(arms = levels(coded$arm), kinds = lapply(candidates, kind_of),
                levels = lapply(candidates, levels)))
}
