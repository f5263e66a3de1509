# Prints the values from R that the tests in this folder expect, where a test does not give the call itself.
# Run it from the project's root: Rscript tests/methods/expected.R
suppressMessages(library(survival))
show <- function(label, ...) cat(label, ":", format(unname(c(...)), digits = 12), "\n")
estimate <- function(fit, term = "armB") coef(summary(fit))[term, 1:2]
tmb_estimate <- function(fit) coef(summary(fit))$cond["armB", 1:2]
tmb_variances <- function(fit) unlist(glmmTMB::VarCorr(fit)$cond)

# test_cace.py and test_cost_effectiveness.py
three <- read.csv(text = grep("^(id|[0-9]+),", readLines("tests/small_trial.py"), value = TRUE))
two <- subset(three, arm != "C")
large_sample <- function(fit) vcov(fit) * fit$df.residual / fit$n
iv_estimate <- function(fit, term) c(coef(fit)[term], sqrt(diag(large_sample(fit)))[term])
show("cace", iv_estimate(AER::ivreg(y ~ took + x | arm + x, data = two), "took"))
show("intention to treat", estimate(lm(y ~ arm + x, two)))
show("first stage, and its t", coef(summary(lm(took ~ arm + x, two)))["armB", c(1, 3)])
fit <- AER::ivreg(y ~ sex + sex:took + x | sex + sex:arm + x, data = two)
gap <- (names(coef(fit)) == "sexM:took") - (names(coef(fit)) == "sexF:took")
show("men, and the interaction", iv_estimate(fit, "sexM:took"), sum(gap * coef(fit))^2 / (gap %*% large_sample(fit) %*% gap))
three <- transform(three, took_b = took * (arm == "B"), took_c = took * (arm == "C"))
show("three arms", iv_estimate(AER::ivreg(y ~ took_b + took_c + x | arm + x, data = three), c("took_b", "took_c")))
show("first stage t of C", coef(summary(lm(took_c ~ arm + x, subset(three, arm != "B"))))["armC", 3])
show("cost", coef(lm(c ~ arm + c0, two))["armB"])
show("cost and effect of C", coef(lm(c ~ arm + c0 + sex, three))["armC"], coef(lm(y ~ arm + x + sex, three))["armC"])
set.seed(1)
arm_effect <- function(outcome, baseline, i) .lm.fit(cbind(1, two$arm == "B", baseline)[i, ], outcome[i])$coefficients[2]
differences <- function(d, i) c(arm_effect(d$c, d$c0, i), arm_effect(d$y, d$x, i))
resamples <- boot::boot(two, differences, 40000, strata = factor(two$arm))$t
benefit <- 30 * resamples[, 2] - resamples[, 1]
show("bootstrap limits", apply(cbind(resamples, benefit), 2, quantile, c(0.025, 0.975)), mean(benefit > 0))

# test_likelihood.py
cgd <- read.csv("sample_data/cgd/cgd.csv")
cgd <- transform(cgd, arm = ifelse(treat == "placebo", "A", "B"), y = infections)
logistic <- glm(y > 0 ~ arm + age, binomial, cgd)
show("logistic", estimate(logistic))
show("poisson", estimate(glm(y ~ arm + age + offset(log(futime)), poisson, cgd)))
fit <- glmmTMB::glmmTMB(y ~ arm + age + offset(log(futime)), cgd, glmmTMB::nbinom2)
show("negative binomial, and k", tmb_estimate(fit), sigma(fit))
show("ordinal", estimate(ordinal::clm(ordered(pmin(y, 3)) ~ arm + age, data = cgd)))
difference <- function(b) mean(plogis(b[1] + b[2] + b[3] * cgd$age) - plogis(b[1] + b[3] * cgd$age))
slope <- numDeriv::grad(difference, coef(logistic))
show("risk difference", difference(coef(logistic)), sqrt(slope %*% vcov(logistic) %*% slope))

epil <- read.csv("sample_data/epil/epil.csv")
epil <- transform(epil, arm = ifelse(trt == "placebo", "A", "B"), in_b = 1 * (trt != "placebo"), y = seizures,
                  period = factor(period), id = factor(id), site = factor(base %/% 12))
for (nodes in c(40, 3)) {
  fit <- lme4::glmer(y > 4 ~ arm + period + (1 | id), epil, binomial, nAGQ = nodes,
                     control = lme4::glmerControl("bobyqa", tolPwrss = 1e-11))
  show(paste("mixed logistic, nodes", nodes), estimate(fit), unlist(lme4::VarCorr(fit)))
}
fit <- ordinal::clmm(ordered(findInterval(y, c(3, 6))) ~ arm + period + (1 | id), data = epil, nAGQ = 30)
show("mixed ordinal", estimate(fit), unlist(ordinal::VarCorr(fit)))
fit <- glmmTMB::glmmTMB(y ~ arm + period + (1 | id), epil, glmmTMB::nbinom2)
show("mixed negative binomial", tmb_estimate(fit), tmb_variances(fit))
fit <- glmmTMB::glmmTMB(y ~ arm + period + (1 | id) + (1 | site), epil, poisson)
show("nested poisson", tmb_estimate(fit), tmb_variances(fit))
fit <- glmmTMB::glmmTMB(y ~ arm + period + (1 | id) + (0 + in_b | site), epil, poisson)
show("poisson, clusters in one arm", tmb_estimate(fit), tmb_variances(fit))

# test_normal_mixed.py
wide <- read.csv("sample_data/btheb/btheb.csv")
i <- seq_len(nrow(wide)) - 1
wide <- transform(wide, arm = ifelse(treatment == "TAU", "A", "B"), in_b = 1 * (treatment != "TAU"),
                  third = factor(i %% 3), site = i %/% 20, course = i %/% 5, rater = i %% 7)
long <- reshape(wide, paste0("bdi_", c(2, 3, 5, 8), "m"), "y", "position", "id", direction = "long")
long <- transform(long, y = y + 3 * (site %% 3) + 2 * (course %% 4) + 2 * rater, visit = factor(position))
long <- long[!is.na(long$y), ]
for (random in c("(0 + in_b | course)", "(1 | course) + (1 | site)", "(1 | course) + (1 | rater)")) {
  fit <- lmerTest::lmer(paste("y ~ arm + visit + bdi_pre + (1 | id) +", random), long,
                        control = lme4::lmerControl("bobyqa"))
  show(random, coef(summary(fit))["armB", 1:3], unlist(lme4::VarCorr(fit)))
}
fit <- nlme::lme(y ~ arm + visit + bdi_pre, long[order(long$id, long$position), ], random = ~ 0 + in_b | course,
                 correlation = nlme::corSymm(form = ~ position | course / id), weights = nlme::varIdent(form = ~ 1 | visit))
show("unstructured with clusters", estimate(fit), logLik(fit), nlme::getVarCov(fit), fit$sigma^2)
test <- anova(lmerTest::lmer(y ~ arm * third + visit + bdi_pre + (1 | id), long))["arm:third", ]
show("interaction", test$`F value`, test$`Pr(>F)`)

# test_time_to_event.py
tied <- data.frame(b = 0:1,
                   time = c(3, 1, 0, 4, 2, 2, 5, 0, 3, 6, 1, 4, 2, 7, 5, 3, 0, 6, 4, 2),
                   cause = c(1, 2, 2, 1, 1, 0, 1, 1, 2, 1, 1, 0, 1, 2, 0, 1, 0, 1, 1, 2),
                   x = c(5, 3, 8, 1, 9, 2, 4, 7, 6, 0, 8, 3, 5, 2, 1, 6, 4, 3, 7, 9))
curves <- with(tied, cmprsk::cuminc(time, cause, b))
show("Gray's test, and a variance", curves$Tests["1", "stat"], cmprsk::timepoints(curves, 3)$var["0 1", ])
fit <- with(tied, cmprsk::crr(time, cause, cbind(b, x), gtol = 1e-10))
show("Fine-Gray", fit$coef[1], sqrt(fit$var[1, 1]))
colon <- transform(read.csv("sample_data/colon/colon.csv"), arm = factor(rx, c("Obs", "Lev", "Lev+5FU")))
design <- model.matrix(~ sex + sex:arm, colon)[, -1]
fit <- with(colon, cmprsk::crr(recur_day, ifelse(recurred == 1, 1, 2 * died), design, gtol = 1e-10))
men <- colnames(design) == "sexM:armLev+5FU"
show("Fine-Gray, men", fit$coef[men], sqrt(fit$var[men, men]))
fit <- coxph(Surv(death_day, died) ~ arm + age + factor(differ) + strata(node4), colon)
show("proportional hazards", cox.zph(fit)$table[, "chisq"])
show("Schoenfeld", residuals(coxph(Surv(death_day, died) ~ arm + age, colon), "scaledsch")[1:2, 3])

# test_two_samples.py
counts <- rbind(c(9, 1), c(3, 7))
show("chi-square and Fisher", suppressWarnings(chisq.test(counts, correct = FALSE))$p.value, fisher.test(counts)$p.value)
test <- mantelhaen.test(array(c(16, 5, 11, 20, 12, 7, 16, 19), c(2, 2, 2)), correct = FALSE)
show("Mantel-Haenszel", test$statistic, test$conf.int, test$p.value)
active <- c(1.83, 0.5, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.3, 1.62)
control <- c(0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.3)
with(t.test(active, control), show("Welch", parameter, conf.int, p.value))
with(t.test(active, control, var.equal = TRUE, conf.level = 0.9), show("Student", parameter, conf.int, p.value))
