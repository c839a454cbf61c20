# Usage: Rscript glmnet_reference.R TABLE.csv LAMBDA FAMILY ... (in threes)
# Writes glmnet's coefficients to TABLE.csv.LAMBDA.FAMILY, a row for each class. Exits with 77 without glmnet.
# The column `group` is predicted from the later ones, of which only x0, x1 and so on are penalised.
if (!requireNamespace("glmnet", quietly = TRUE)) quit(status = 77)
cases <- matrix(commandArgs(trailingOnly = TRUE), nrow = 3)
for (i in seq_len(ncol(cases))) {
  table <- read.csv(cases[1, i])
  lambda <- as.numeric(cases[2, i])
  x <- model.matrix(~., table[-(1:2)])[, -1]
  fit <- glmnet::glmnet(x, table$group, family = cases[3, i], penalty.factor = as.numeric(grepl("^x", colnames(x))),
                        lambda = lambda * 1.5^(12:0), thresh = 1e-16, maxit = 1e7)
  paths <- switch(cases[3, i], binomial = list(0 * coef(fit), coef(fit)), gaussian = list(coef(fit)), coef(fit))
  write.table(t(sapply(paths, function(path) path[, 13])), paste(cases[, i], collapse = "."),
              row.names = FALSE, col.names = FALSE)
}
