# Writes answers.csv, a simulated survey, and expected.csv from the R package survey. Run it in this folder.
library(survey)
options(survey.lonely.psu = "adjust")
set.seed(1)
answers <- data.frame(stratum = c(rep(1:4, each = 30), rep(5, 4)), cluster = c(rep(1:6, each = 5, times = 4), rep(1, 4)))
answers$area <- letters[(answers$stratum * 2 + answers$cluster + rbinom(124, 1, 0.3)) %% 8 + 1]
answers$sex <- sample(c("f", "m"), 124, TRUE)
answers$w <- round(runif(124, 5, 50), 1)
answers$y <- round(rnorm(124, answers$cluster), 2)
answers$y[c(7, 50)] <- NA
write.csv(answers, "answers.csv", row.names = FALSE, na = "", quote = FALSE)

means <- function(design, ids, strata, by = ~area) {
  described <- svydesign(ids, strata = strata, weights = ~w, data = answers, nest = TRUE)
  found <- svyby(~y, by, described, svymean, na.rm = TRUE)
  data.frame(design, area = found$area, sex = if (is.null(found$sex)) "" else found$sex, mean = found$y, var = found$se^2)
}
expected <- rbind(
  means("weights", ~1, NULL), means("strata", ~1, ~stratum), means("clusters", ~cluster, NULL),
  means("both", ~cluster, ~stratum), means("subgroups", ~cluster, ~stratum, ~ area + sex)
)
write.csv(expected, "expected.csv", row.names = FALSE, quote = FALSE)
