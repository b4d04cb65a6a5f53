# CPU seconds per iteration of FLCore's fits and FLash's forecast. Arguments: ple4.RData, and the
# iterations of the forecast.
suppressWarnings(suppressMessages({library(FLCore); library(FLash)}))
arguments <- commandArgs(TRUE)
load(arguments[1])
iters <- as.integer(arguments[2])
seconds <- function(work) sum(system.time(capture.output(work))[1:2])
set.seed(1)
invisible(seconds(fmle(as.FLSR(ple4, model = "ricker"))))  # Fills the caches of S4 methods.

for (model in c("bevholt", "segreg")) {
  sr <- as.FLSR(ple4, model = model)
  rec(sr) <- rec(sr) * exp(rnorm(length(rec(sr)), 0, 0.2))
  cat(model, seconds(suppressWarnings(fmle(sr))), "\n")
}

years <- 2018:2047
errors <- FLQuant(exp(rnorm(30 * iters, 0, 0.4)), dimnames = list(age = 1, year = years, iter = 1:iters))
control <- fwdControl(data.frame(
  year = rep(years, each = 2), quantity = c("f", "catch"), val = c(0.4, NA), max = c(NA, 1.15),
  rel.year = c(rbind(NA, years - 1))))
curve <- list(model = "bevholt", params = FLPar(a = 1.2e6, b = 2e4))
cat("forecast", seconds(fwd(propagate(stf(ple4, 30), iters), ctrl = control, sr = curve,
                            sr.residuals = errors, sr.residuals.mult = TRUE)) / iters, "\n")
