# Saves study.csv and subjects.csv, in the working folder, as R's users would for SPSS, Stata, SAS and Excel.
library(haven)

study <- read.csv("study.csv")
study$prompt <- as.POSIXct(study$prompt, tz = "UTC")
scale <- c(Never = 1, Rarely = 2, Often = 3, Always = 4)
with_labels <- function(frame, tense) {
  frame$id <- factor(frame$id)
  frame$tense <- tense
  attr(frame$tense, "label") <- "How tense are you?"
  frame
}
gaps <- is.na(study$tense)

spss <- with_labels(study, labelled_spss(replace(study$tense, gaps, 99), c(scale, Refused = 99), na_values = 99))
spss$steps <- labelled_spss(replace(study$steps, is.na(study$steps), -7), na_range = c(-9, -1))
write_sav(spss, "study.sav")
write_sav(spss, "study.zsav", compress = "zsav")

stata <- with_labels(study, labelled(replace(as.double(study$tense), gaps, tagged_na("r")), scale))
write_dta(stata, "study.dta")
write_dta(stata, "old.dta", version = 12)

write_xpt(study, "study.xpt", version = 5)
write_sas(study, "study.sas7bdat")

subjects <- read.csv("subjects.csv")
subjects$arm <- factor(subjects$arm, c("placebo", "drug"))
write_sav(subjects, "subjects.sav")
write_dta(subjects, "subjects.dta")
openxlsx::write.xlsx(list(Diary = study, Subjects = subjects), "study.xlsx")
