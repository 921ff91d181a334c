"""A design: the realisations of all variables, and the pairing that made them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.distributions.conditional import as_sampled, scores_to_values
from xl_lhs.distributions.distribution import STANDARD_NORMAL, Count, Discrete, Distribution
from xl_lhs.errors import InputError, Message, shorten
from xl_lhs.sampling.dependence.target import find_leaders, has_correlation
from xl_lhs.sampling.fields import Field, correlation_of_terms
from xl_lhs.sampling.pairing import cholesky
from xl_lhs.sampling.pairing.pair import Pairing, describe_pairing, pair
from xl_lhs.sampling.strata import sample_values
from xl_lhs.sampling.streams import value_stream
from xl_lhs.wording import listed

_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Design:
    samples: Floats  # runs × variables; of a field, the mean over its points
    pairing: Pairing  # of the variables, and then of the fields' further terms
    warnings: tuple[Message, ...]
    fields: Mapping[int, Floats] = field(default_factory=dict)  # runs × points, by variable
    terms: Mapping[int, Floats] = field(default_factory=dict)  # runs × terms of each field, if they are known

    @property
    def inputs(self) -> Floats:
        """What a model takes: the variables, and then each field's points."""
        return np.hstack([self.samples, *self.fields.values()]) if self.fields else self.samples


def ascending_values(
    variables: Mapping[str, Distribution],
    runs: int,
    *,
    sampling: str,
    seed: int,
    target: Floats | None = None,
    generation: int = 0,
) -> Floats:
    """Runs × variables, with each column ascending. Variables with ρ = ±1 share their random numbers.

    One that depends on others has its normal scores.
    """
    limits.check_sample(runs, len(variables))
    if target is None:
        target = np.eye(len(variables))
    leaders = find_leaders(target).tolist()
    values = np.empty((runs, len(variables)), order="F")
    for j, (name, distribution) in enumerate(variables.items()):
        rng = value_stream(seed, leaders[j], generation)
        opposes_leader = bool(target[j, leaders[j]] < 0)
        if sampling == "mean" and not distribution.has_mean:
            raise InputError(
                f"{name} has so heavy a tail that it has no mean, and so no LHS mean values. Use the sampling median "
                "or random, or truncate it with Min and Max.",
                code="no-mean",
            )
        values[:, j] = sample_values(as_sampled(distribution), runs, sampling, rng, mirrored=opposes_leader)
        if not np.isfinite(values[:, j]).all():
            raise InputError(
                f"{name} takes values too large to compute with. Check its parameters.", code="parameters-overflow"
            )
    return values


def make_design(
    variables: Mapping[str, Distribution],
    runs: int,
    target: Floats,
    *,
    sampling: str,
    pairing: str,
    measure: str,
    seed: int,
    weights: Floats | None = None,
    fields: Mapping[int, Field] | None = None,
) -> Design:
    """Sample and pair the variables.

    The caller has checked the target, in which a field is correlated only with its like.
    """
    if fields:
        return _make_design_with_fields(variables, runs, target, weights, fields, sampling, pairing, measure, seed)

    # Cholesky's method pairs the variables as independent ones, and then combines them.
    is_cholesky = pairing == "cholesky"
    if is_cholesky:
        cholesky.check_normal(variables)
    pairing_target = np.eye(len(target)) if is_cholesky else target
    ascending = ascending_values(variables, runs, sampling=sampling, seed=seed, target=pairing_target)
    samples, paired = pair(ascending, pairing_target, method=pairing, measure=measure, seed=seed, weights=weights)
    gaps = (_missing_values_warning(*named, ascending[:, j]) for j, named in enumerate(variables.items()))
    warnings: list[Message | None] = [*shorten(list(filter(None, gaps)), _MOST_WARNINGS, _more_with_missing_values)]
    if is_cholesky and has_correlation(target):
        samples = cholesky.transform(samples, variables, target, measure)
        paired = describe_pairing(samples, target, pairing, measure)
        warnings.append(cholesky.CHANGES_VALUES)
    warnings.insert(0, paired.warning(list(variables)))
    return Design(scores_to_values(variables, samples), paired, tuple(filter(None, warnings)))


def _make_design_with_fields(
    variables: Mapping[str, Distribution],
    runs: int,
    target: Floats,
    weights: Floats | None,
    fields: Mapping[int, Field],
    sampling: str,
    pairing: str,
    measure: str,
    seed: int,
) -> Design:
    """A field's first term takes its variable's column, and its other terms are added as further variables."""
    names = list(variables)
    k = len(variables)
    limits.check_sample(runs, k + sum(one.terms - 1 for one in fields.values()))
    n_values = runs * (k + sum(one.points for one in fields.values()))
    limits.check(n_values, limits.SAMPLE_VALUES, "values (runs × variables and points)", "Use fewer runs.")

    sampled = dict(variables)
    term_columns = {j: [j] for j in fields}
    for j, random_field in fields.items():
        sampled[names[j]] = STANDARD_NORMAL
        for term in range(2, random_field.terms + 1):
            term_columns[j].append(len(sampled))
            sampled[f"{names[j]} (term {term})"] = STANDARD_NORMAL
    whole_target = np.eye(len(sampled))
    whole_target[:k, :k] = target
    for (i, j), rho in correlation_of_terms(fields, target, measure).items():
        # The terms are normal, so their two measures are in step.
        coefficient = rho if measure == "pearson" or abs(rho) == 1 else 6 / np.pi * np.arcsin(rho / 2)
        whole_target[term_columns[i], term_columns[j]] = whole_target[term_columns[j], term_columns[i]] = coefficient
    if weights is not None:
        weights = np.pad(weights, (0, len(sampled) - k), constant_values=1)
    try:
        design = make_design(
            sampled, runs, whole_target, sampling=sampling, pairing=pairing, measure=measure, seed=seed, weights=weights
        )
    except InputError as error:
        raise InputError(f"{error} Each term of a random field counts as a variable.", code=error.code) from None

    samples = design.samples[:, :k].copy()
    terms = {j: design.samples[:, columns] for j, columns in term_columns.items()}
    at_points = {}
    for j, random_field in fields.items():
        at_points[j] = random_field.values(terms[j])
        samples[:, j] = at_points[j].mean(axis=1)
    return Design(samples, design.pairing, design.warnings, at_points, terms)


def _more_with_missing_values(n: int) -> Message:
    return Message(f"{n:,} more variables lack some of their values in these runs.", code="value-not-sampled")


def _missing_values_warning(name: str, distribution: Distribution, values: Floats) -> Message | None:
    if not isinstance(distribution, Discrete):
        return None
    if isinstance(distribution, Count) and values[0] != values[-1]:
        return None
    missing = np.setdiff1d(distribution.values, values)
    if missing.size == 0:
        return None
    return Message(
        f"{name} is never {listed((f'{value:g}' for value in missing), 'or', most=6)} in these runs, so their "
        "statistics leave that case out. Use more runs.",
        code="value-not-sampled",
    )
