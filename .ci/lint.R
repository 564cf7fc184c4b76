# Runs lintr on the files that the arguments name, and fails on any finding.
# lintr looks for a package's functions in the installed package, so its sources are attached in its place.
sources <- attach(NULL, name = "bridgefit sources")
for (file in list.files("lib/r/R", full.names = TRUE)) sys.source(file, sources)
if (requireNamespace("testthat", quietly = TRUE)) library(testthat)

linters <- lintr::linters_with_defaults(lintr::line_length_linter(120))
findings <- lapply(commandArgs(TRUE), lintr::lint, linters = linters, parse_settings = FALSE)
for (found in findings[lengths(findings) > 0]) print(found)
quit(status = as.integer(any(lengths(findings) > 0)))
