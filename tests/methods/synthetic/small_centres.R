# Makes small_centres.csv, which is synthetic, and prints the values that tests/methods/test_terms.py expects.
# Site A, the reference level, has no events. Site E has only events. Without those two, nobody in ward X has one.
library(survival)
set.seed(11)
n <- 120
d <- data.frame(id = 1:n, arm = rep(c("A", "B"), n / 2), sex = rep(c("F", "F", "M", "M"), n / 4))
d$site <- c(rep("A", 4), rep("E", 4), sample(c("B", "C", "D"), n - 8, TRUE))
d$ward <- ifelse(d$id %in% c(5, 6, 9, 10, 11), "X", "Y")
d$centre <- paste0("c", sample(8, n, TRUE))
d$age <- round(rnorm(n, 60, 8))
shift <- rnorm(8)[factor(d$centre)] - 0.7 * (d$arm == "B")
none <- d$site == "A" | d$id %in% 9:11
d$died <- ifelse(none, 0, ifelse(d$site == "E", 1, rbinom(n, 1, plogis(0.3 + shift))))
d$time <- round(rexp(n, exp(shift / 2)), 3) + 0.001
d$other <- ifelse(d$died == 0, rbinom(n, 1, 0.4), 0)
d$falls <- ifelse(none, 0, rnbinom(n, mu = 3 * exp(shift / 2), size = 2))
d$grade <- ifelse(none, 1, ifelse(d$site == "E", 3, cut(shift + rlogis(n), c(-Inf, -1, 0.5, Inf), labels = FALSE)))
d$y0 <- round(rnorm(n, 20, 4), 1)
for (v in 1:3) d[[paste0("y", v)]] <- round(d$y0 * (1.2 - 0.4 * v) + v * (d$sex == "F") * 2 + shift * v + rnorm(n), 1)
d$y3[seq(7, n, 5)] <- NA
write.csv(d, "small_centres.csv", row.names = FALSE, quote = FALSE, na = "")

show <- function(name, fit, term = "armB", b = coef(fit)) cat(name, b[[term]], sqrt(vcov(fit)[term, term]), "\n")
tight <- glm.control(1e-12, 100)
# These are fitted to everyone: R runs towards the limit until the likelihood stops rising.
logistic <- glm(died ~ arm + site + ward + age, binomial, d, control = tight)
show("logistic", logistic)
risk <- function(arm) { d$arm <- factor(arm, c("A", "B")); model.matrix(~ arm + site + ward + age, d) }
p <- lapply(c("B", "A"), function(arm) c(plogis(risk(arm) %*% coef(logistic))))
slope <- colMeans(risk("B") * p[[1]] * (1 - p[[1]])) - colMeans(risk("A") * p[[2]] * (1 - p[[2]]))
cat("risk difference", mean(p[[1]] - p[[2]]), sqrt(slope %*% vcov(logistic) %*% slope), "\n")
show("logistic in men", glm(died ~ sex / arm + site + ward + age, binomial, d, control = tight), "sexM:armB")
show("poisson", glm(falls ~ arm + site + age, poisson, d, control = tight))
show("cox", coxph(Surv(time, died) ~ arm + site + age, d))
# These are fitted without the rows at the limit.
rest <- d[d$site != "A", ]
inner <- d[!d$site %in% c("A", "E") & d$ward == "Y", ]
show("negative binomial", MASS::glm.nb(falls ~ arm + site + age, rest))
show("ordinal", MASS::polr(factor(grade) ~ arm + site + age, inner, Hess = TRUE, control = list(reltol = 1e-14)))
mixed <- lme4::glmer(died ~ arm + site + I(age / 10 - 6) + (1 | centre), inner, binomial, nAGQ = 25)
show("mixed logistic", mixed, b = lme4::fixef(mixed))
rest$status <- factor(rest$died + 2 * rest$other)
weighted <- finegray(Surv(time, status) ~ ., rest[c("time", "status", "arm", "site", "age")], etype = "1")
show("fine-gray", coxph(Surv(fgstart, fgstop, fgstatus) ~ arm + site + age, weighted, fgwt, ties = "breslow"))

long <- na.omit(reshape(d, paste0("y", 1:3), "y", "week", direction = "long"))
long$visit <- relevel(factor(long$week), "3")
mmrm <- function(f) nlme::gls(f, long, nlme::corSymm(form = ~ week | id), nlme::varIdent(form = ~ 1 | visit))
show("baseline by visit", mmrm(y ~ arm * visit + y0 * visit))
show("sex by visit, in women", mmrm(y ~ arm * sex + arm * visit + sex * visit))
show("site as subgroup", lm(y1 ~ site * arm, transform(d, site = relevel(factor(site), "B"))))
