# Prints the expected numbers of test_sandwich.py. Run it from the project's root.
suppressMessages({library(sandwich); library(clubSandwich); library(survival)})
show <- function(name, ...) cat(name, sprintf("%.8g", c(...)), "\n")
effect <- function(name, fit, v, term = "armB") show(name, coef(fit)[[term]], sqrt(v[term, term]))
exact <- glm.control(1e-13, 100)

cgd <- transform(read.csv("sample_data/cgd/cgd.csv"), arm = ifelse(treat == "placebo", "A", "B"))
cgd <- transform(cgd, any = infections > 0, grade = factor(pmin(infections, 3)), took = arm == "B" & id %% 4 > 0)
cgd$month <- ceiling(ifelse(cgd$any, cgd$first_infection, cgd$futime) / 30)
fit <- lm(futime ~ arm + age, cgd)
for (type in c("HC0", "HC1", "HC2", "HC3")) effect(paste("ancova", type), fit, vcovHC(fit, type))
for (type in c("CR0", "CR2", "CR3")) effect(paste("ancova", type), fit, vcovCR(fit, cgd$centre, type))
at <- c(1, 0, mean(cgd$age)); show("adjusted mean", at %*% coef(fit), sqrt(at %*% vcovCR(fit, cgd$centre, "CR0") %*% at))
fit <- lm(futime ~ inherit + inherit:arm + age, cgd); v <- vcovHC(fit, "HC0"); at <- c(0, 0, 0, 1, -1)
show("interaction F", (at %*% coef(fit))^2 / at %*% v %*% at)
fit <- glm(any ~ arm + age, binomial, cgd, control = exact)
effect("logistic HC0", fit, vcovHC(fit, "HC0")); effect("logistic HC2", fit, vcovHC(fit, "HC2"))
effect("logistic CR3", fit, vcovCR(fit, cgd$centre, "CR3"))
fit <- glm(infections ~ arm + age + offset(log(futime)), poisson, cgd, control = exact)
effect("poisson CR0", fit, vcovCR(fit, cgd$centre, "CR0"))
fit <- MASS::glm.nb(infections ~ arm + age + offset(log(futime)), cgd, control = exact)
effect("negative binomial", fit, sandwich(fit))
fit <- MASS::polr(grade ~ arm + age, cgd, Hess = TRUE, control = list(reltol = 1e-15, ndeps = rep(1e-5, 5)))
effect("ordinal", fit, vcovCL(fit, cgd$centre, "HC0", cadjust = FALSE))
for (ties in c("efron", "breslow")) {
  fit <- coxph(Surv(month, any) ~ arm + age + strata(inherit), cgd, cluster = centre, ties = ties)
  show(paste("cox", ties), coef(fit)[[1]], sqrt(vcov(fit)[1, 1]))
}
fit <- AER::ivreg(futime ~ took + age | arm + age, data = cgd)
effect("cace CR0", fit, vcovCL(fit, cgd$centre, "HC0", cadjust = FALSE), "tookTRUE")
fit <- nlme::lme(futime ~ arm + age, cgd, ~ 1 | centre, control = list(tolerance = 1e-12, msTol = 1e-12))
for (type in c("CR0", "CR3")) show(paste("linear mixed", type), nlme::fixef(fit)[[2]], sqrt(vcovCR(fit, type = type)[2, 2]))

exchangeable <- function(name, formula, family, data) {
  capture.output(fit <- suppressMessages(gee::gee(formula, unit, data, family = family, corstr = "exchangeable", tol = 1e-10, maxiter = 200)))
  show(name, coef(fit)[["armB"]], sqrt(fit$robust.variance["armB", "armB"]), fit$working.correlation[1, 2])
}
centres <- transform(cgd, unit = centre)[order(cgd$centre), ]
exchangeable("gee ancova", futime ~ arm + age, gaussian, centres)
exchangeable("gee logistic", any ~ arm + age, binomial, centres)
exchangeable("gee poisson", infections ~ arm + age + offset(log(futime)), poisson, centres)

wide <- transform(read.csv("sample_data/btheb/btheb.csv"), arm = ifelse(treatment == "TAU", "A", "B"))
long <- na.omit(reshape(wide, paste0("bdi_", c(2, 3, 5, 8), "m"), "y", "visit", "id", direction = "long"))
long <- transform(long, unit = id)[order(long$id, long$visit), ]
exchangeable("gee visits", y ~ arm + factor(visit) + bdi_pre, gaussian, long)
fit <- nlme::gls(y ~ arm + factor(visit) + bdi_pre, long, nlme::corAR1(form = ~ visit | id))
effect("mmrm CR0", fit, vcovCR(fit, type = "CR0"))
# SAS GENMOD's moments, with geepack solving the equations under each fixed correlation in turn.
for (structure in c("ar1", "unstructured")) {
  formula <- y ~ arm + factor(visit) + bdi_pre; fit <- lm(formula, long); p <- length(coef(fit))
  several <- long[ave(long$y, long$id, FUN = length) > 1, ]
  for (step in 1:40) {
    e <- long$y - drop(model.matrix(formula, long) %*% coef(fit))
    e <- tapply(e / sqrt(sum(e^2) / (length(e) - p)), long[c("id", "visit")], sum)
    moment <- function(products) sum(products, na.rm = TRUE) / (sum(!is.na(products)) - p)
    r <- outer(1:4, 1:4, Vectorize(function(j, k) if (j == k) 1 else moment(e[, j] * e[, k])))
    if (structure == "ar1") r <- moment(e[, -1] * e[, -4])^abs(outer(1:4, 1:4, "-"))
    fit <- geepack::geeglm(formula, gaussian, long, id = id, corstr = "fixed", zcor = geepack::fixed2Zcor(r, several$id, several$visit))
  }
  show(paste("gee", structure), coef(fit)[["armB"]], sqrt(vcov(fit)[2, 2]), r[1, 2], r[2, 4])
}
