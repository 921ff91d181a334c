"""Target reliability indices of EN 1990:2002, by class and reference period in years."""

TARGET_BETAS = {
    "RC1 1": 4.2,
    "RC1 50": 3.3,
    "RC2 1": 4.7,
    "RC2 50": 3.8,
    "RC3 1": 5.2,
    "RC3 50": 4.3,
}
