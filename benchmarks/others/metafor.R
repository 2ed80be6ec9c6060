# Rscript metafor.R TABLE.csv prints the time of a fit, and its answers, as JSON. Its MSE is the naive one.
suppressMessages(library(metafor))
table <- read.csv(commandArgs(TRUE)[1])
seconds <- system.time(found <- blup(rma(y, d, mods = ~ x1 + x2 + x3, data = table, method = "REML")))[["elapsed"]]
listed <- function(values) paste(sprintf("%.15g", values), collapse = ",")
cat(sprintf('{"seconds": %g, "estimate": [%s], "mse_naive": [%s]}\n', seconds, listed(found$pred), listed(found$se^2)))
