# CPU seconds of one FLBEIA run: Rscript mse.R FILE PREFIX
arguments <- commandArgs(trailingOnly = TRUE)
objects <- new.env()
suppressMessages(suppressWarnings({
  library(FLBEIA)
  load(arguments[1], objects)
}))
suffixes <- c(
  biols = "Bio", SRs = "SR", BDs = "BD", fleets = "Fl", covars = "Cv", advice = "Adv",
  main.ctrl = "MainC", biols.ctrl = "BioC", fleets.ctrl = "FlC", covars.ctrl = "CvC",
  obs.ctrl = "ObsC", assess.ctrl = "AssC", advice.ctrl = "AdvC"
)
inputs <- lapply(suffixes, function(suffix) objects[[paste0(arguments[2], suffix)]])
used <- system.time(capture.output(result <- suppressWarnings(do.call(FLBEIA, inputs))))
cat(used[["user.self"]] + used[["sys.self"]])
