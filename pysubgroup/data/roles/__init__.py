"""The part that each column plays: the outcome, the arms, the covariates and the subjects."""
