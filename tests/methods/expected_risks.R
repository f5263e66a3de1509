# Prints the values in test_risks.py. Run it from this folder. It also writes the synthetic trial that they are of.
options(digits = 9)
set.seed(3)
d <- data.frame(id = 1:720, arm = c("A", "B"), centre = rep(1:24, each = 30), age = round(runif(720, 40, 80)))
d$y <- rbinom(720, 1, 0.3 * exp(-0.3 * (d$arm == "B") + 0.01 * (d$age - 60) + rnorm(24, 0, 0.35)[d$centre]))
write.csv(d, "synthetic/centres.csv", row.names = FALSE, quote = FALSE)
f <- y ~ arm + I((age - 60) / 10)
x <- model.matrix(f, d)
tight <- glm.control(1e-14, 500)
show <- function(name, b, v, ...) cat(name, b[2], sqrt(v[2, 2]), ..., "\n")

for (link in c("log", "identity")) {
  start <- c(binomial(link)$linkfun(0.25), 0, 0)
  fit <- glm(f, binomial(link), d, start = start, control = tight)
  show(link, coef(fit), vcov(fit))
}
fit <- suppressWarnings(glmmTMB::glmmTMB(update(f, ~ . + (1 | centre)), d, binomial("log"),
  start = list(beta = c(-1.4, 0, 0), theta = -3)))
show("log, Laplace", glmmTMB::fixef(fit)$cond, vcov(fit)$cond, glmmTMB::VarCorr(fit)$cond[[1]][1])
fit <- glm(f, poisson, d, control = tight)
show("Zou", coef(fit), sandwich::sandwich(fit))

# Mixed models by direct summation over a fine grid. The parameters are the coefficients and the intercept's SD.
z <- seq(-7, 7, 0.1)
w <- dnorm(z) / sum(dnorm(z))
mixed <- function(density, start) {
  by_centre <- function(p) log(drop(exp(rowsum(density(outer(drop(x %*% p[1:3]), p[4] * z, "+")), d$centre)) %*% w))
  total <- function(p) sum(by_centre(p))
  p <- optim(start, total, method = "BFGS", control = list(fnscale = -1, reltol = 1e-15, ndeps = rep(1e-5, 4)))$par
  list(p = p, v = solve(-numDeriv::hessian(total, p)), scores = numDeriv::jacobian(by_centre, p))
}
standardised <- function(name, fit, inverse) {
  mean_if <- function(p, b) mean(inverse(outer(p[1] + p[2] * b + p[3] * x[, 3], p[4] * z, "+")) %*% w)
  all <- function(p) { a <- mean_if(p, 0); b <- mean_if(p, 1); c(a, b, b - a, log(b / a)) }
  g <- numDeriv::jacobian(all, fit$p)
  cat(name, rbind(all(fit$p), sqrt(diag(g %*% fit$v %*% t(g)))), "\n")
}
fit <- mixed(function(eta) d$y * eta - exp(eta), c(-1, 0, 0, 0.3))
show("mixed Poisson", fit$p, fit$v %*% crossprod(fit$scores) %*% fit$v, fit$p[4]^2)
standardised("rates", fit, exp)
standardised("risks", mixed(function(eta) d$y * eta - log1p(exp(eta)), c(-1, 0, 0, 0.3)), plogis)
fit <- mixed(function(eta) d$y * pmin(eta, 0) + (1 - d$y) * log(pmax(1 - exp(eta), 1e-300)), c(-1.2, 0, 0, 0.3))
show("log, by summation", fit$p, fit$v, fit$p[4]^2)

# glmmTMB cannot start the identity link on these data, so Laplace's approximation is written out.
laplace <- function(p) sum(sapply(split(seq_len(720), d$centre), function(i) {
  fixed <- drop(x[i, ] %*% p[1:3]); sign <- 2 * d$y[i] - 1
  chance <- function(u) ifelse(d$y[i] == 1, fixed + u, 1 - fixed - u)
  ends <- c(-min(fixed[d$y[i] == 1]), 1 - max(fixed[d$y[i] == 0])) + c(1e-9, -1e-9)
  u <- uniroot(function(u) sum(sign / chance(u)) - u / p[4]^2, ends, tol = 1e-15)$root
  sum(log(chance(u))) - u^2 / (2 * p[4]^2) - log(1 + p[4]^2 * sum(chance(u)^-2)) / 2
}))
p <- optim(c(0.3, -0.1, 0, 0.1), laplace, control = list(fnscale = -1, reltol = 1e-15, maxit = 5000))$par
show("identity, Laplace", p, solve(-numDeriv::hessian(laplace, p, method.args = list(d = 0.01))), p[4]^2)

# Ye and others (2023), where nobody in centre 1 has an event and everyone in centre 2 has.
d$y[d$centre == 1] <- 0
d$y[d$centre == 2] <- 1
fit <- suppressWarnings(glm(y ~ arm + age + factor(centre), binomial, d, control = tight))
risks <- sapply(c("A", "B"), function(a) predict(fit, transform(d, arm = a), type = "response"))
own <- lapply(c("A", "B"), function(a) cov(cbind(d$y, risks)[d$arm == a, ]))
cross <- rbind(own[[1]][1, -1], own[[2]][1, -1])
residual <- c(own[[1]][1, 1], own[[2]][1, 1]) + diag(cov(risks)) - 2 * diag(cross)
v <- (diag(2 * residual) + cross + t(cross) - cov(risks)) / 720
cat("limit", colMeans(risks), sqrt(v[1, 1] + v[2, 2] - 2 * v[1, 2]), "\n")
cat("exact", binom.test(30, 65)$conf.int, "Wilson", prop.test(30, 65, correct = FALSE)$conf.int, "\n")
