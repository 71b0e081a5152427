# Rscript's side of rscript.py. Each line names a file, whose request is replaced by its answer.
local({
  arguments <- commandArgs(trailingOnly = TRUE)
  serve <- source(arguments[1])$value
  input <- file("stdin", "r")
  while (length(path <- readLines(input, 1, encoding = "UTF-8"))) {
    writeBin(serve(readBin(path, "raw", file.size(path))), path)
    cat(arguments[2], "\n")
    flush(stdout())
  }
})
