"""The chapter of a Stock Assessment and Fishery Evaluation (SAFE) report, as a Quarto project."""
