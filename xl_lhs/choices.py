"""The names that a user can choose from. They stand apart from the code, so that the help need not import NumPy."""

SAMPLINGS = {"mean": "LHS mean", "median": "LHS median", "random": "LHS random", "mc": "Monte Carlo"}
MEASURES = ("pearson", "spearman")

# The keys of the two registries, in their order.
PAIRING_NAMES = (
    "auto",
    "random",
    "iman-conover",
    "ulhs",
    "single-switch",
    "annealing",
    "symmetric",
    "symmetric-maximin",
    "gram-schmidt",
    "cholesky",
)
PF_METHOD_NAMES = ("auto", "cornell", "count", "fit", "form", "importance", "subset", "rosenblueth", "kriging")

# Of EN 1990:2002, by class and reference period in years. SLS is irreversible serviceability.
TARGET_BETAS = {
    "RC1 1": 4.2,
    "RC1 50": 3.3,
    "RC2 1": 4.7,
    "RC2 50": 3.8,
    "RC3 1": 5.2,
    "RC3 50": 4.3,
    "SLS 1": 2.9,
    "SLS 50": 1.5,
}

# How many runs are suggested at a time.
USUAL_BATCH = 8

ABOUT_TEMPLATES = {
    "bent_beam": "The bent-beam exercise in ordinary formulas",
    "bent_beam_live": "The bent-beam exercise in worksheet functions",
    "footing": "A footing's bearing capacity, with correlated c and phi",
    "slope": "A slope by Bishop's method, with iteration",
    "slope_field": "The slope with cohesion as a random field",
    "slope_at_risk": "The slope as it is written for @RISK",
    "methods": "The sampling and pairing methods compared",
    "soil_tests": "Invented laboratory tests, and the distributions fitted to them",
    "lecture": "Buffon's needle, integration, and importance sampling",
    "petriny": "Five runs of a slow model, with the results typed in",
    "cantilever": "A study for an external solver's command",
    "column": "A small Pf from a nonlinear solver, by kriging",
    "typical_variables": "Concrete, steel, soil and loads, with sources",
    "blank": "An empty study",
    "self_test": "PASS or FAIL for every worksheet function in your spreadsheet",
}
