# specs/ieeg.yaml at 20% efficacy by another route, for tests/cli/test_simulate.py. Run it from the project's root.
set.seed(1)
events <- read.csv("sample_data/ieeg/events.csv")
periods <- read.csv("sample_data/ieeg/recording.csv")
subtypes <- list(A = "1a", B = c("1a", "4"), C = c("1a", "1b", "2"))

daily <- lapply(split(periods, periods$id), function(own) lapply(seq_len(nrow(own)), function(i) {
  days <- format(seq(as.Date(own$first_day[i]), as.Date(own$last_day[i]), by = "day"))
  mine <- events[events$id == own$id[i], ]
  do.call(cbind, lapply(subtypes, function(s) table(factor(substr(mine$onset[mine$subtype %in% s], 1, 10), days))))
}))
admitted <- Filter(function(runs) 1 / mean(do.call(rbind, runs)[, "A"]) < 56, daily)
weeks <- lapply(admitted, function(runs) do.call(rbind, lapply(Filter(function(run) nrow(run) >= 7, runs),
  function(run) t(sapply(seq_len(nrow(run) - 6), function(day) colSums(run[day + 0:6, ]))))))

drug <- rep(c(TRUE, FALSE), each = 100)
p <- replicate(4000, {
  patients <- sapply(sample(weeks, 200, TRUE), function(w) w[sample.int(nrow(w), 20, TRUE), ], simplify = "array")
  sapply(names(subtypes), function(count) {
    before <- colSums(patients[1:8, count, ])
    after <- rbinom(200, colSums(patients[9:20, count, ]), 1 - 0.2 * drug)
    ratio <- (8 * after / (12 * before))[before > 0]
    arm <- drug[before > 0]
    c(responder_50 = fisher.test(table(arm, ratio <= 0.5), conf.int = FALSE)$p.value,
      percent_change = wilcox.test(ratio[arm], ratio[!arm], exact = FALSE)$p.value)
  })
})
print(apply(p < 0.05, 1:2, mean))
