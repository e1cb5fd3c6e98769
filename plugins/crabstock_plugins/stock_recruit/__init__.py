"""Stock-recruit forms: a curve for fitting ln(R/MMB), and one in terms of steepness."""
