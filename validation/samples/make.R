# Writes the synthetic files that the checks read: Rscript make.R, in this folder. It needs haven.
# They are kept, and not made in each run, so that R's answers for them can be frozen.

set.seed(1)
n <- 240
arm <- sample(3, n, replace = TRUE)
marker <- round(rnorm(n), 2)
age <- round(rnorm(n, 60, 10))
stage <- sample(3, n, replace = TRUE)
site <- sample(c(101, 102, 205), n, replace = TRUE)
signal <- (arm > 1) * (2.4 * (marker > 0) - 1) + (arm == 3) * (stage == 3) + (age - 60) / 20
gaps <- function(x, code, share = 0.08) replace(x, runif(length(x)) < share, code)

# Decimal commas, codes for missing values, words for the response, and two spellings of a level.
write.csv2(data.frame(
  patient = sprintf("P-%03d", seq_len(n)),
  group = gaps(c("Placebo", "Low dose", "High dose")[arm], NA, 0.02),
  response = gaps(ifelse(runif(n) < plogis(1.5 * signal - 0.5), sample(c("CR", "PR"), n, TRUE),
                         sample(c("SD", "PD"), n, TRUE)), "NE", 0.04),
  marker = gaps(marker, -99),
  age = gaps(age, NA),
  stage = gaps(c("early", "advanced", "metastatic")[stage], "NE"),
  sex = sample(c("Female", "female", "Male"), n, TRUE, c(0.45, 0.05, 0.5)),
  centre = site
), "trial.csv", row.names = FALSE, na = "")

# Two parameters, a censoring flag with two reasons, and a population flag that may be blank.
adsl <- data.frame(
  USUBJID = sprintf("01-%03d", seq_len(n)), SITEID = site,
  TRT01P = c("Placebo", "Drug 5 mg", "Drug 10 mg")[arm], TRT01PN = c(0, 5, 10)[arm],
  ITTFL = sample(c("Y", "N", ""), n, TRUE, c(0.88, 0.06, 0.06)),
  AGE = age, MARKER = gaps(marker, NA), STAGE = gaps(c("I", "II", "III")[stage], ""),
  SAFFL = ifelse(seq_len(n) %% 17 == 0, "", "Y")
)
endpoint <- function(code, rate) {
  failure <- rexp(n, rate * exp(-0.8 * signal))
  censoring <- runif(n, 200, 1100)
  data.frame(USUBJID = adsl$USUBJID, PARAMCD = code, AVAL = ceiling(pmin(failure, censoring)),
             CNSR = (failure > censoring) * sample(2, n, replace = TRUE))
}
adtte <- rbind(endpoint("OS", 1 / 700), endpoint("PFS", 1 / 300))
haven::write_xpt(adsl, "adsl.xpt", version = 5)
haven::write_xpt(adtte[sample(nrow(adtte)), ], "adtte.xpt", version = 5)

# Factors whose order is not the alphabet's, an unused level, and NA among integers and logicals.
saveRDS(data.frame(
  arm = factor(c("wait", "exercise", "diet")[arm], c("wait", "unused", "exercise", "diet")),
  change = gaps(round(signal + rnorm(n), 3), NA, 0.03),
  marker = marker,
  age = gaps(as.integer(age), NA),
  severity = gaps(ordered(stage, labels = c("slight", "marked", "extreme")), NA),
  smoker = gaps(runif(n) < 0.3, NA),
  visited = as.Date("2020-01-01") + sample(400, n, replace = TRUE)
), "trial.rds", version = 2)

# A BDS data set: visits, repeats that ANL01FL leaves out, derived rows, a flag with blanks.
visit <- function(week, flag, rows = seq_len(n)) {
  change <- round(week / 24 * signal + rnorm(n), 1)
  data.frame(USUBJID = adsl$USUBJID, PARAMCD = "SCORE", AVISIT = paste("Week", week),
             AVISITN = week, AVAL = 20 + change, CHG = change,
             CRIT1FL = ifelse(change > 0.5, "Y", ""),
             DTYPE = gaps(rep("", n), "LOCF"), ANL01FL = flag)[rows, ]
}
adqs <- rbind(visit(12, "Y"), visit(24, "", 1:30), visit(24, "Y"))
haven::write_xpt(adqs, "adqs.xpt", version = 5)

# Counts over unequal times, with two arms and labels.
labelled <- function(x, label) structure(x, label = label)
active <- runif(n) < 0.5
years <- round(runif(n, 0.5, 2), 2)
rate <- exp(1.3 + active * (0.3 - 1.6 * (marker > 0) + 1.1 * (marker > 0 & stage == 3)) + (age - 60) / 25)
haven::write_xpt(data.frame(
  GROUP = labelled(ifelse(active, "Inhaler", "Placebo"), "Randomized group"),
  ATTACKS = labelled(rnbinom(n, mu = rate * years, size = 12), "Number of attacks"),
  YEARS = years, AGE = labelled(age, "Age at entry"),
  MARKER = labelled(gaps(marker, NA, 0.03), "Blood marker"), STAGE = c("I", "II", "III")[stage]
), "counts.xpt", version = 5)
