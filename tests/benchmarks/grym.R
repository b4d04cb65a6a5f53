# CPU seconds per run of the Grym package on the work of flpy's bundled scenarios.
# Usage: Rscript grym.R CASE RUNS [LIBRARY]. Prints the seconds, then the median last status at
# the highest level. Only spawning biomass is recorded, and no decision rule is solved.
arguments <- commandArgs(trailingOnly = TRUE)
library(Grym, lib.loc = if (length(arguments) > 2) arguments[3])
set.seed(1)

exact_ages <- function(ages, steps) outer(0:steps / steps, ages, "+")
elapsed <- function(age) age - rep(age[1, ], each = nrow(age))
random_recruits <- function(n, mean, cv) {
  spread <- sqrt(log1p(cv^2))
  mean * exp(spread * rnorm(n) - spread^2 / 2)
}

# The stock without fishing: its virgin spawning biomass and one random year.
unfished <- function(s, samples) {
  cohorts <- ncol(s$age) + s$plus
  pool <- matrix(random_recruits(samples * cohorts, s$mean, s$cv), samples)
  first <- ageStructureS(random_recruits(cohorts, s$mean, s$cv), final(s$time), s$m, plus = s$plus > 0)
  list(
    ssb0 = spawningB0S(pool, s$mature, s$weight, s$time, s$m, s$spawn, plus = s$plus > 0)$median,
    year = project(s$weight, s$m * s$time, Nref = first, yield = 0)
  )
}

# Take each of `catches` (a list, by year) in turn; gives the last year and its status.
fish <- function(s, year, ssb0, pattern, catches, recruits, solver = projectC) {
  exposure <- ctrapz(pattern, 1 / (nrow(s$age) - 1))
  natural <- s$m * s$time
  status <- spawningStock(year$B, s$mature, s$spawn) / ssb0
  for (y in seq_along(catches)) {
    born <- recruits[y] * if (s$depletion > 0) min(1, status / s$depletion) else 1
    year <- solver(s$weight, natural, exposure, pattern, catches[[y]],
                   Nref = advance(year$N, born, plus = s$plus > 0), yield = 1, Fmax = s$f_max,
                   tol = s$tolerance)
    status <- spawningStock(year$B, s$mature, s$spawn) / ssb0
  }
  list(year = year, status = status)
}

krill <- function() {
  age <- exact_ages(0:7, 365)
  size <- vonBertalanffyRAL(age, 0, 0.45, 60, 0, 93 / 365)
  effort <- (0:365 %in% 30:119) * 365 / 90
  s <- list(age = age, time = elapsed(age), weight = size^3, spawn = 121:213, plus = 0, mean = 1,
            depletion = 0.2, f_max = 1.5, tolerance = 1e-6)
  function() {
    s$m <- runif(1, 0.4, 1)
    s$cv <- runif(1, 0.4, 0.6)
    s$mature <- rampOgive(size, runif(1, 34, 40), 12)
    pattern <- effort * rampOgive(size, runif(1, 38, 42), 10)
    start <- unfished(s, 1001)
    surveyed <- random_recruits(1, meanStock(start$year$B, period = 92), 0.3)
    recruits <- random_recruits(20, 1, s$cv)
    for (gamma in c(0, 0.1, 0.136, 0.15, 0.2)) {
      end <- fish(s, start$year, start$ssb0, pattern, rep(gamma * surveyed, 20), recruits)
    }
    end$status
  }
}

# Sizes and selectivity are smooth stand-ins for the scenario's tables, which cost the same.
toothfish <- function() {
  age <- exact_ages(4:35, 24)
  size <- vonBertalanffyAL(age, -4, 0.024, 2600)
  s <- list(age = age, time = elapsed(age), weight = powerLW(size, 2.59e-12, 3.2064), spawn = 14:15,
            plus = 20, mean = 3016520, cv = 1.62693, m = 0.13, mature = rampOgive(size, 930, 300),
            depletion = 0, f_max = 5, tolerance = 1e-8)
  pattern <- rampOgive(age, 6, 4) - 0.7 * rampOgive(age, 16.5, 4)
  history <- c(rep(0, 9), 3000, 9044, 7915, 3974, 4720, 4984, 6245, 4356, 3501, 3048, 2696)
  function() {
    start <- unfished(s, 1000)
    recruits <- random_recruits(55, s$mean, s$cv)
    past <- fish(s, start$year, start$ssb0, pattern, history, recruits[1:20])
    for (catch in c(0, 2800, 2850, 2900, 3000, 3200)) {
      end <- fish(s, past$year, start$ssb0, pattern, rep(catch, 35), recruits[21:55])
    }
    end$status
  }
}

two_fleets <- function() {
  age <- exact_ages(4:35, 360)
  size <- vonBertalanffyAL(age, 0, 0.088, 170.8)
  dome <- function(top, spread, least) {
    above <- least + (1 - least) * exp(-(pmax(size - top[2], 0) / spread[2])^2 / 2)
    above * exp(-(pmin(size - top[1], 0) / spread[1])^2 / 2)
  }
  pattern <- array(c(dome(c(65, 75), c(8, 15), 0), dome(c(90, 115), c(12, 25), 0.3)), c(dim(age), 2))
  s <- list(age = age, time = elapsed(age), weight = powerLW(size, 2.5e-8, 2.8), spawn = 210,
            plus = 20, mean = 2.5e6, cv = 1.162, m = 0.16, mature = rampOgive(age, 9.81, 12),
            depletion = 0, f_max = 4.5, tolerance = 1e-6)
  function() {
    start <- unfished(s, 1001)
    recruits <- random_recruits(35, s$mean, s$cv)
    for (catch in seq(3500, 6000, 500)) {
      catches <- rep(list(c(catch, catch) / 2), 35)
      end <- fish(s, start$year, start$ssb0, pattern, catches, recruits, projectCMF)
    }
    end$status
  }
}

one_run <- switch(arguments[1], "krill-1996" = krill(), "toothfish-2006" = toothfish(),
                  "toothfish-two-fleets" = two_fleets())
runs <- as.integer(arguments[2])
invisible(one_run())
used <- system.time(status <- replicate(runs, one_run()))
cat((used[["user.self"]] + used[["sys.self"]]) / runs, median(status), "\n")
