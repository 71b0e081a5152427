# Options as they are typed on the command line (docs/cli.md), and formulas, become keywords.

# A comma parts the items, unless it is quoted or the whole text is a header.
typed_list <- function(texts, headers = NULL) {
  items <- lapply(texts, function(text) {
    if (text %in% headers) return(text)
    scan(text = text, what = "", sep = ",", quote = "\"", na.strings = character(),
         strip.white = TRUE, quiet = TRUE)
  })
  setdiff(as.character(unlist(items)), "")
}

typed_reading <- function(reading) {
  lists <- intersect(names(reading), c("missing", "population", "blank_as_no"))
  if (length(where <- reading[["where"]])) {
    reading$where <- split(sub("^[^=]*=", "", where), sub("=.*", "", where))
  }
  replace(reading, lists, lapply(reading[lists], typed_list))
}

typed_roles <- function(roles, headers) {
  lists <- intersect(names(roles), c("covariates", "exclude", "categorical", "adjust_for", "strata",
                                     "event_value"))
  roles[lists] <- lapply(roles[lists], typed_list, headers)
  orders <- list()
  for (text in roles[["ordered"]]) {
    if (grepl("=", text) && !text %in% headers) {
      orders[[sub("=.*", "", text)]] <- typed_list(sub("^[^=]*=", "", text))
    } else {
      orders[typed_list(text, headers)] <- list(NULL)
    }
  }
  replace(roles, "ordered", list(orders))
}

# R's own parser reads `y ~ arm + baseline + strata(site) | . - id`. Nothing is evaluated.
with_formula <- function(roles) {
  if (is.null(roles[["formula"]])) return(roles)
  formula <- tryCatch(str2lang(roles[["formula"]]), error = function(e) {
    cannot("the formula is not valid R")
  })
  left <- formula[[2]]
  if (is.call(left)) {
    roles$outcome <- all.vars(left[[2]])
    roles$event <- all.vars(left[[3]])[1]
    if (is.call(left[[3]])) roles$event_value <- gsub("^\"|\"$", "", deparse(left[[3]][[3]]))
  } else {
    roles$outcome <- as.character(left)
  }
  right <- formula[[3]]
  sides <- if (is_call_to(right, "|")) as.list(right)[-1] else list(right, quote(.))
  model <- summands(sides[[1]])$added
  roles$treatment <- as.character(model[[1]])
  for (term in model[-1]) {
    role <- if (is.call(term)) as.character(term[[1]]) else "adjust_for"
    roles[[role]] <- c(roles[[role]], all.vars(term))
  }
  candidates <- lapply(summands(sides[[2]]), function(terms) vapply(terms, as.character, ""))
  if (!"." %in% candidates$added) roles$covariates <- candidates$added
  roles$exclude <- c(roles[["exclude"]], candidates$removed)
  roles
}

is_call_to <- function(x, name) is.call(x) && identical(x[[1]], as.name(name))

summands <- function(expression) {
  side <- c("added", "removed")[c(is_call_to(expression, "+"), is_call_to(expression, "-"))]
  if (length(side) == 0) return(list(added = list(expression), removed = list()))
  terms <- summands(expression[[2]])
  terms[[side]] <- c(terms[[side]], expression[[3]])
  terms
}
