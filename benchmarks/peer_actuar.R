# The 99.5% point of the compound Poisson approximation to a census of one-year risks, by actuar's Panjer recursion.
# Called by peer.py, with the file and the unit of its sums. Prints the best time in seconds, without starting R or
# reading the file, and the reserve.
arguments <- commandArgs(trailingOnly = TRUE)
risks <- read.csv(arguments[1])
unit <- as.numeric(arguments[2])
reserve <- function() {
  sums <- as.integer(round(risks$death_benefit / unit))
  claims <- numeric(max(sums) + 1)
  claims[sort(unique(sums)) + 1] <- rowsum(risks$q_death, sums)
  total <- actuar::aggregateDist(
    "recursive", model.freq = "poisson", model.sev = claims / sum(claims), lambda = sum(claims),
    x.scale = unit, maxit = 1e7, tol = 1e-9
  )
  unname(quantile(total, 0.995))
}
# R's clock counts milliseconds, so each run repeats the job.
repeats <- 20
best <- Inf
for (run in 1:3) best <- min(best, system.time(for (one in 1:repeats) found <- reserve())[["elapsed"]] / repeats)
cat(best, format(found, scientific = FALSE))
