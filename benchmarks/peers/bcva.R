# The bcva job where mmrm is absent: the same unstructured model by nlme::gls, without Kenward-Roger.
library(nlme)
trial <- na.omit(read.csv("bcva.csv"))
trial$visit <- factor(trial$VISITN)
summary(gls(BCVA_CHG ~ ARMCD * visit + BCVA_BL + RACE, trial, corSymm(form = ~ VISITN | USUBJID),
            varIdent(form = ~ 1 | visit), control = glsControl(apVar = FALSE)))
