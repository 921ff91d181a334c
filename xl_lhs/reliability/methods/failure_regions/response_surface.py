"""A design point from runs that were made already, by response surfaces through those nearest to it.

A surface is a quadratic in the variables' normal scores, plus a plane in their own values, so it is exact for a sum of
the variables and for a sum of their logarithms. Its design point is the centre of the next surface, until that settles.

Bucher and Bourgund (1990), A fast and efficient response surface approach for structural reliability problems,
Structural Safety 7(1), 57–66.
"""

import numpy as np

from xl_lhs.arrays import Floats, Integers
from xl_lhs.reliability.methods.failure_regions.nearest import Point, nearest_point
from xl_lhs.sampling.joint import Joint

_MOST_SURFACES = 5
# In SDs. The runs change with the centre, so it may go on moving a little.
_SETTLED = 0.03
_NEARLY_SETTLED = 0.25
_RUNS_FOR_A_TERM = 6
_LEAST_RUNS_FOR_A_TERM = 2
_USUAL_RUNS = 150
# Where the nearest runs fit badly, as with noise or rounding, this many times as many may do.
_WIDER = 8
# The share of the margins' variance that a surface may leave unexplained. A step or a corner leaves more.
_MOST_MISFIT = 0.02
# The first centre may lie well off the design point, and its surface need only lead nearer.
_MOST_MISFIT_AT_START = 0.2
# Products are of the steepest axes only. With very many axes, so are the squares and the values.
_MOST_PRODUCT_AXES = 16
_MOST_CURVED_AXES = 150
_MOST_AXES = 1_200
# A run with another value of a discrete variable counts as this many SDs further away.
_OTHER_VALUE = 3.0
_RIDGE = 1e-10
# A value whose squared correlation with its score is above this adds nothing to it.
_LINEAR = 1 - 1e-9


class Runs:
    """Points of standard normal space with their margins. Those with no number are left out."""

    def __init__(self, joint: Joint, points: Floats, margins: Floats) -> None:
        has_number = np.isfinite(margins)
        self._joint = joint
        self._points = points[has_number]
        self._margins = margins[has_number]
        self._free_axes = [axis for axis in range(joint.dimension) if not _is_independent_discrete(joint, axis)]
        self._free = self._points[:, self._free_axes] if joint.discrete else self._points
        self._squares = np.einsum("ij,ij->i", self._free, self._free)
        self._states = discrete_states(joint, self._points)

    def design_point(self, start: Floats) -> Point | None:
        """The one to which ``start`` leads, or None if no smooth surface fits the runs there."""
        n_terms = _most_terms(self._joint)
        if self._joint.dimension > _MOST_AXES or len(self._points) < _LEAST_RUNS_FOR_A_TERM * n_terms:
            return None
        n_runs = max(_USUAL_RUNS, _RUNS_FOR_A_TERM * n_terms)
        point = self._settle(start, n_runs)
        while point is None and n_runs < len(self._points) / 2:
            n_runs *= _WIDER
            point = self._settle(start, n_runs)
        return point

    def _settle(self, centre: Floats, n_runs: int) -> Point | None:
        for number in range(_MOST_SURFACES):
            rows = self._nearest(centre, n_runs)
            surface = _Surface(self._joint, self._points[rows], self._margins[rows], centre)
            fits = surface.misfit < _MOST_MISFIT
            shows_the_way = fits or (number == 0 and surface.misfit < _MOST_MISFIT_AT_START)
            point = nearest_point(self._joint, surface, centre) if shows_the_way else None
            if point is None:
                return None
            step = np.linalg.norm(point.position - centre)
            centre = point.position
            if fits and step < _SETTLED:
                return point
        return point if step < _NEARLY_SETTLED else None

    def _nearest(self, centre: Floats, n_runs: int) -> Integers:
        other_values = (self._states != discrete_states(self._joint, centre[None])).sum(axis=1)
        distances = self._squares - 2 * (self._free @ centre[self._free_axes]) + _OTHER_VALUE**2 * other_values
        last = min(n_runs, len(distances)) - 1
        near = np.flatnonzero(distances <= np.partition(distances, last)[last])
        return near[np.argsort(distances[near], kind="stable")[:n_runs]]


def discrete_states(joint: Joint, points: Floats) -> Integers:
    """Points × discrete variables: the index of each one's value."""
    states = np.empty((len(points), len(joint.discrete)), dtype=int)
    for column, (axis, variable) in enumerate(joint.discrete.items()):
        states[:, column] = variable.index_at(points @ joint.direction(axis))
    return states


def _is_independent_discrete(joint: Joint, axis: int) -> bool:
    return axis in joint.discrete and not joint.discrete[axis].is_correlated


def _most_terms(joint: Joint) -> int:
    n_axes = joint.dimension - len(joint.discrete)
    in_products = min(n_axes, _MOST_PRODUCT_AXES)
    curved = n_axes if n_axes <= _MOST_CURVED_AXES else in_products
    return 1 + joint.dimension + 2 * curved + in_products * (in_products - 1) // 2


class _Surface:
    """Through these runs, as a function of points whose discrete variables have the values of the centre."""

    def __init__(self, joint: Joint, points: Floats, margins: Floats, centre: Floats) -> None:
        self._joint = joint
        self._centre = joint.scores(centre[None])
        self._centre_values = joint.values(centre[None])
        self._axes = np.setdiff1d(np.arange(joint.dimension), list(joint.discrete))
        offsets = joint.scores(points) - self._centre
        values = joint.values(points) - self._centre_values
        scaled = margins / (np.abs(margins).max() or 1)

        self._curved = in_products = self._axes
        if len(self._axes) > _MOST_PRODUCT_AXES:
            slopes = (scaled - scaled.mean()) @ offsets[:, self._axes]
            in_products = self._axes[np.argsort(-np.abs(slopes))[:_MOST_PRODUCT_AXES]]
        if len(self._axes) > _MOST_CURVED_AXES:
            self._curved = in_products
        self._pairs = in_products[np.array(np.triu_indices(len(in_products), 1))]
        self._units = np.abs(values).max(axis=0).clip(min=np.finfo(float).tiny)
        values /= self._units
        self._non_normal = [axis for axis in self._curved.tolist() if not _is_linear(offsets[:, axis], values[:, axis])]

        terms = self._terms(offsets, values)
        # These terms are 0 at the centre's values, so only the fit needs them.
        coefficients, residual = _least_squares(np.hstack([terms, values[:, list(joint.discrete)]]), scaled)
        self._coefficients = coefficients[: terms.shape[1]]
        free_share = 1 - len(coefficients) / len(points)
        self.misfit = float(np.square(residual).mean() / free_share / scaled.var()) if np.ptp(scaled) else np.inf

    def _terms(self, offsets: Floats, values: Floats) -> Floats:
        products = offsets[:, self._pairs[0]] * offsets[:, self._pairs[1]]
        plane = [np.ones(len(offsets)), offsets[:, self._axes], values[:, self._non_normal]]
        return np.column_stack([*plane, np.square(offsets[:, self._curved]), products])

    @np.errstate(over="ignore", invalid="ignore")
    def __call__(self, points: Floats) -> Floats:
        offsets = self._joint.scores(points) - self._centre
        values = (self._joint.values(points) - self._centre_values) / self._units if self._non_normal else offsets
        return self._terms(offsets, values) @ self._coefficients


def _is_linear(scores: Floats, values: Floats) -> bool:
    covariance = np.cov(scores, values)
    return bool(covariance[0, 1] ** 2 >= _LINEAR * covariance[0, 0] * covariance[1, 1])


def _least_squares(terms: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """The coefficients and the residual. A slight ridge settles terms that follow from others, as with ρ = ±1."""
    products = terms.T @ terms
    lengths = np.sqrt(products.diagonal())
    lengths[lengths == 0] = 1
    matrix = products / np.outer(lengths, lengths) + _RIDGE * np.eye(len(lengths))
    coefficients = np.linalg.solve(matrix, margins @ terms / lengths) / lengths
    return coefficients, margins - terms @ coefficients
