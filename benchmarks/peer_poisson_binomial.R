# The 99.5% point of a census of one-year risks, by PoissonBinomial. Called by peer.py, with the file and the unit of
# its sums. Prints the best time in seconds, without starting R or reading the file, and the reserve.
arguments <- commandArgs(trailingOnly = TRUE)
risks <- read.csv(arguments[1])
unit <- as.numeric(arguments[2])
sums <- as.integer(round(risks$death_benefit / unit))
reserve <- function() {
  chances <- PoissonBinomial::dgpbinom(NULL, risks$q_death, sums, integer(nrow(risks)), method = "DivideFFT")
  unit * (which(cumsum(chances) >= 0.995)[1] - 1)
}
best <- Inf
for (run in 1:3) best <- min(best, system.time(found <- reserve())[["elapsed"]])
cat(best, format(found, scientific = FALSE))
