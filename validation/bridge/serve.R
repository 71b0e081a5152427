# Answers one request of rbridge.py. Both bridges source this file, whose value is that function.
local({
  scripts <- list()

  script_environment <- function(path) {
    if (is.null(path)) return(globalenv())
    if (is.null(scripts[[path]])) {
      loaded <- new.env(parent = globalenv())
      sys.source(path, loaded, chdir = TRUE)
      scripts[[path]] <<- loaded
    }
    scripts[[path]]
  }

  # Lists and vectors, with no attributes but those that Python reads.
  plain <- function(value) {
    if (is.null(value)) return(NULL)
    if (typeof(value) == "list") {
      items <- lapply(unclass(value), plain)
      if (!is.null(names(items))) names(items) <- enc2utf8(names(items))
      return(structure(items, frame = if (is.data.frame(value)) TRUE))
    }
    if (is.factor(value)) value <- as.character(value)
    if (!typeof(value) %in% c("logical", "integer", "double", "character")) {
      return(structure(list(), unsupported = class(value)[1]))
    }
    attributes(value) <- list(dim = dim(value))
    if (is.character(value)) enc2utf8(value) else value
  }

  function(bytes) {
    request <- unserialize(bytes)
    # Catching here keeps R's message off the console and in Python's exception.
    answer <- tryCatch({
      private <- list2env(request$variables, parent = script_environment(request$script))
      list(value = eval(parse(text = request$code, encoding = "UTF-8"), private))
    },
    error = function(condition) list(error = conditionMessage(condition)),
    interrupt = function(condition) list(error = "interrupted"))
    serialize(plain(answer), NULL, version = 2)
  }
})
