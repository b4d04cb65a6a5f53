# Writes the files in this folder: Rscript make.R. All of their content is invented.
latin <- iconv("m\u00e9tier", "UTF-8", "latin1")
plain <- list(
  nothing = NULL, number = 1.5, whole = 3L, flag = TRUE, word = "cod", absent = NA,
  numbers = c(1.5, NA, Inf), sequence = 2001:2005, with_na = c(1L, NA), flags = c(TRUE, FALSE),
  words = c("a b", NA, "\u9c48", latin), named = c(initial = 2010, final = 2020),
  deferred = as.character(1:3), sorted = sort(c(3, 1, 2)), raw = as.raw(1:2),
  unnamed = list(1, "a", NULL), empty = list(), partly = list(a = 1, 2, a = 3),
  matrix = matrix(1:6, 2, dimnames = list(c("Blim", "Fmsy"), NULL)),
  array = array(1:12, c(2, 3, 2), list(age = 1:2, year = 2001:2003, sex = c("f", "m"))),
  frame = data.frame(year = 2001:2002, gear = factor(c("trawl", NA)), day = as.Date("2020-03-01")),
  formula = rec ~ a * ssb / (1 + (ssb / b)^-c)
)
for (how in c("gzip", "bzip2", "xz")) saveRDS(plain, paste0(how, ".rds"), compress = how)
saveRDS(plain, "version2.rds", version = 2, compress = FALSE)
saveRDS(plain, "ascii.rds", ascii = TRUE, compress = TRUE)

# Code of every kind lies between the data, and defines names that the data refer back to.
factory <- compiler::cmpfun(function(hidden) {
  inner <- function(x, ...) if (x > 1) switch(hidden, a = x + 1, x^2) else for (i in 1:3) print(i)
  list(inner = inner, model = rec ~ hidden * ssb)
})
made <- factory("a")
loop <- new.env()
loop$self <- loop
loop$primitive <- sum
loop$package <- asNamespace("stats")
loop$pointer <- new("externalptr")
loop$vectors <- list(1:3, c(1i, 2), as.raw(1:3), NA_character_, TRUE)
delayedAssign("later", stop("never"), assign.env = loop)
setClass("Vessel", representation(length = "numeric"))
before <- 1
control <- list(rule = made$inner, hidden = 2, later = 3)
model <- made$model
vessel <- new("Vessel", length = 12)
danger <- rec ~ system("touch pwned")
after <- c(self = 4)
save(before, loop, control, model, vessel, danger, after, file = "code.RData", eval.promises = FALSE)
