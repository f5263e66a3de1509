# The win ratio of wins.py with its standard error, in base R. It takes one person at a time, to hold no matrix of pairs.
trial <- read.csv("subjects.csv")
new <- trial[trial$arm == "B", ]
usual <- trial[trial$arm == "A", ]
of_new <- matrix(0, nrow(new), 2)
usual_beaten <- usual_ahead <- numeric(nrow(usual))
for (i in seq_len(nrow(new))) {
  gap <- new$days[i] - usual$days
  won <- usual$died == 1 & (gap > 0 | gap == 0 & new$died[i] == 0)
  lost <- new$died[i] == 1 & (gap < 0 | gap == 0 & usual$died == 0)
  open <- !won & !lost
  gain <- new$score[i] - usual$score
  won <- won | open & gain > 5
  lost <- lost | open & gain < -5
  of_new[i, ] <- c(mean(won), mean(lost))
  usual_beaten <- usual_beaten + won
  usual_ahead <- usual_ahead + lost
}
shares <- colMeans(of_new)
spread <- function(each) cov(each) * (nrow(each) - 1) / nrow(each)^2
covariance <- spread(of_new) + spread(cbind(usual_beaten, usual_ahead) / nrow(new))
slope <- c(1, -1) / shares
message("R: win ratio ", shares[1] / shares[2], ", standard error ", sqrt(drop(slope %*% covariance %*% slope)))
