# The stroke job where coxme is absent: the same logistic model, and coxph with a Gaussian frailty term.
suppressMessages({ library(lme4); library(survival) })
trial <- read.csv("ist.csv", na.strings = "")
trial$poor <- ifelse(trial$OCCODE %in% 1:4, trial$OCCODE <= 2, NA)
trial$decades <- (trial$AGE - 70) / 10
summary(glmer(poor ~ RXASP + decades + SEX + RCONSC + (1 | HOSPNUM), trial, binomial, nAGQ = 7,
              control = glmerControl("bobyqa", tolPwrss = 1e-11)))
coxph(Surv(TD, DIED) ~ RXASP + decades + SEX + RCONSC + frailty(HOSPNUM, distribution = "gaussian"), trial)
