# Loads the reference into the calling environment:
#   source("r_reference/load.R", chdir = TRUE)
for (file in setdiff(list.files(pattern = "[.]R$"), c("load.R", "run.R"))) {
  source(file, local = TRUE, encoding = "UTF-8")
}
