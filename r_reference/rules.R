# A printed rule and the exported function, applied to the subjects as R has read them.

# Which subjects a rule selects. `columns` are those of the coded trial.
selected_by <- function(rule, columns, n) {
  selected <- rep(TRUE, n)
  if (rule == "all subjects") return(selected)
  word <- '[^\\s,{}()"]+'
  level <- sprintf('"(?:[^"\\\\]|\\\\.)*"|%s(?: (?!and |or )%s)*', word, word)
  condition <- paste0(
    "^\\(?(?:(?<above>\\S+) < )?(?<name>`(?:[^`]|``)*`|[^\\s(]+) ",
    "(?:(?<test>is missing|is not missing)|> (?<over>[^\\s)]+)|<= (?<up_to>[^\\s)]+)|",
    sprintf("= (?<one>%s)|in \\{(?<several>(?:%s)(?:, (?:%s))*)\\})", level, level, level),
    "(?<or_missing> or missing)?\\)?(?: and |$)"
  )
  while (nzchar(rule)) {
    found <- regexpr(condition, rule, perl = TRUE)
    if (found < 0) stop("cannot read the rule at: ", rule)
    start <- attr(found, "capture.start")
    part <- as.list(substring(rule, start, start + attr(found, "capture.length") - 1))
    names(part) <- colnames(start)
    listed <- paste0(part$one, part$several)
    part$levels <- regmatches(listed, gregexpr(level, listed, perl = TRUE))[[1]]
    name <- gsub("``", "`", sub("^`(.*)`$", "\\1", part$name))
    selected <- selected & meets(columns[[name]], part)
    rule <- substring(rule, attr(found, "match.length") + 1)
  }
  selected
}

meets <- function(x, part) {
  if (nzchar(part$test)) return(is.na(x) == (part$test == "is missing"))
  holds <- if (length(part$levels)) {
    unquoted <- function(text) if (startsWith(text, '"')) jsonlite::parse_json(text) else text
    as.integer(x) %in% match_label(vapply(part$levels, unquoted, ""), levels(x))
  } else {
    bound <- function(text, otherwise) if (nzchar(text)) exact_numbers(text) else otherwise
    x > bound(paste0(part$above, part$over), -Inf) & x <= bound(part$up_to, Inf)
  }
  ifelse(is.na(x), nzchar(part$or_missing), holds)
}

# Each subject's leaf by the `rules` of these `nodes`, 0 unless exactly one selects them; and by
# the function whose source is `exported`, on the raw columns.
leaves_by_output <- function(source, scale, nodes, rules, exported) {
  read <- read_source(source)
  coded <- code_trial(read$data, read$roles, scale)
  n <- length(coded$rows)
  selected <- matrix(vapply(rules, selected_by, logical(n), coded$columns, n), n)
  defined <- new.env(parent = baseenv())
  eval(parse(text = exported), defined)
  list(by_rule = drop(selected %*% nodes) * (rowSums(selected) == 1),
       by_function = defined$assign_subgroup(read$data[coded$rows, , drop = FALSE]))
}
