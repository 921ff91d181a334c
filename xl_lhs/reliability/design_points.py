"""The search for design points: the failing points nearest to the origin of standard normal space.

Each step heads for the point of the tangent plane that is nearest to the origin (the HL-RF step),

    u' = (n·u − g/|∇g|)·n,  with n = ∇g/|∇g|,

and is shortened until the merit function |u|²/2 + c·|g| falls. Several searches run side by side, so that the model
gets its runs in batches.

Zhang and Der Kiureghian (1995), Two improved algorithms for reliability analysis, Reliability and Optimization of
Structural Systems, 297–304.
"""

import math
from dataclasses import dataclass

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.reliability.limit_state import Searchable
from xl_lhs.sampling.joint import FARTHEST

# All lengths are in SDs. The central step is wide enough for a result that a solver rounds to five digits.
_CENTRAL_STEP = 0.02
_FORWARD_STEP = 1e-3
# On the distance to the limit state. β changes only with the square of a sideways error, which may so be larger.
_TOLERANCE = 1e-4
_SIDEWAYS_TOLERANCE = 30 * _TOLERANCE
_ROUGH_TOLERANCE = 0.05
# Rounding in the model can leave no step that helps, although the point is as good as found.
_STALLED_TOLERANCE = 20 * _TOLERANCE
_STALLED_SIDEWAYS_TOLERANCE = 0.05
# A step is cut to a third, at most this often.
_SHORTENINGS = 6
_MANY_AXES = 25
_STEPS_ALONG_A_LINE = 3
# As a share of the margin at the origin.
_LINE_TOLERANCE = 0.01
# An earlier tangent plane is dropped if the point lies this far on its safe side, or a new one has this cosine with it.
_PLANE_TOLERANCE = 0.3
_SAME_PLANE = 0.9


@dataclass(frozen=True)
class Searches:
    """Where each search ended."""

    points: Floats
    margins: Floats
    gradients: Floats  # at the last point where one was taken; 0 if there was none to follow
    converged: Mask


def search(
    limit_state: Searchable,
    starts: Floats,
    margins: Floats,
    *,
    calls: int,
    steps: int,
    rough: bool,
    sideways_tolerance: float = _SIDEWAYS_TOLERANCE,
) -> Searches:
    """Search from each start, whose margin is known, with at most so many calls in all.

    A ``rough`` search ends as soon as a full step lands near the limit state, which for a plane is the first.
    """
    last_call = limit_state.calls + calls
    calls_per_axis = 1.25 if rough else 2
    calls_per_step = math.ceil(limit_state.dimension * calls_per_axis) + _SHORTENINGS
    points = starts.copy()
    margins = margins.copy()
    gradients = np.zeros_like(points)
    converged = np.zeros(len(points), dtype=bool)
    corners = [_Corner(limit_state.dimension) for _ in points]
    active = np.flatnonzero(np.isfinite(margins))
    for _ in range(steps):
        active = active[: (last_call - limit_state.calls) // calls_per_step]
        if len(active) == 0:
            break

        # Linearise the limit state. A search with no gradient to follow ends.
        gradients[active] = _gradients(limit_state, points[active], margins[active], central=not rough)
        slopes = np.hypot.reduce(gradients[active], axis=1)
        active = active[slopes > 0]
        slopes = slopes[slopes > 0]
        normals = gradients[active] / slopes[:, None]
        with np.errstate(over="ignore"):
            distances = np.clip(margins[active] / slopes, -1e6, 1e6)  # to the tangent plane
        along = np.einsum("ij,ij->i", normals, points[active])
        sideways = np.linalg.norm(points[active] - along[:, None] * normals, axis=1)

        # A design point lies on the limit state, and on its normal through the origin.
        is_found = (np.abs(distances) < _TOLERANCE) & (sideways < sideways_tolerance)
        is_nearly_found = (np.abs(distances) < _STALLED_TOLERANCE) & (sideways < _STALLED_SIDEWAYS_TOLERANCE)
        converged[active[is_found]] = True

        goals = np.clip(along - distances, -FARTHEST, FARTHEST)[:, None] * normals
        if rough:
            for k, i in enumerate(active.tolist()):
                corner = corners[i].add_plane(normals[k], distances[k] - along[k], points[i], distances[k])
                if corner is not None:
                    goals[k] = corner

        active = active[~is_found]
        slopes = slopes[~is_found]
        points[active], margins[active], step_sizes = _line_search(
            limit_state, points[active], margins[active], slopes, goals[~is_found]
        )
        if rough:
            converged[active] = (step_sizes == 1) & (np.abs(margins[active]) < _ROUGH_TOLERANCE * slopes)
        else:
            converged[active] = (step_sizes == 0) & is_nearly_found[~is_found]
        active = active[(step_sizes > 0) & ~converged[active]]
    return Searches(points, margins, gradients, converged)


@np.errstate(invalid="ignore", over="ignore")
def along_lines(limit_state: Searchable, lines: Floats, margin_at_origin: float, farthest: float) -> Floats:
    """Where each unit vector from the safe origin meets the limit state, roughly, by the rule of false position.

    A line that is still safe at the distance ``farthest`` is left out. Each takes four calls at most.
    """
    far_margins = limit_state(farthest * lines)
    lines = lines[far_margins < 0]
    # The ends of each line's bracket, as distances from the origin.
    safe = np.zeros(len(lines))
    safe_margin = np.full(len(lines), margin_at_origin)
    failed = np.full(len(lines), farthest)
    failed_margin = far_margins[far_margins < 0]

    def crossings() -> Floats:
        drop = safe_margin - failed_margin
        return safe + (failed - safe) * np.where(np.isfinite(drop), safe_margin / drop, 0.5)

    active = np.arange(len(lines))
    for _ in range(_STEPS_ALONG_A_LINE):
        if len(active) == 0:
            break
        distances = crossings()[active]
        margins = limit_state(distances[:, None] * lines[active])
        fails = margins < 0
        failed[active[fails]] = distances[fails]
        failed_margin[active[fails]] = margins[fails]
        safe[active[~fails]] = distances[~fails]
        safe_margin[active[~fails]] = margins[~fails]
        active = active[np.abs(margins) > _LINE_TOLERANCE * margin_at_origin]
    return crossings()[:, None] * lines


class _Corner:
    """The tangent planes that one search has met, each failing where normal·u + offset < 0.

    Where failure needs several conditions at once, the design point is a corner, and steps to one plane only zigzag.
    """

    def __init__(self, dimension: int) -> None:
        self._planes: Floats = np.empty((0, dimension + 1))

    def add_plane(self, normal: Floats, offset: float, point: Floats, distance: float) -> Floats | None:
        """The nearest point beyond this plane and the earlier ones that still hold, or None if there is no corner."""
        from scipy.optimize import nnls

        plane = np.append(normal, offset)
        normals = self._planes[:, :-1]
        offsets = self._planes[:, -1]
        # The margin may be scaled differently on each plane, so only the sides can be compared.
        agrees_with_point = normals @ point + offsets < max(distance, 0) + _PLANE_TOLERANCE
        is_distinct = normals @ plane[:-1] < _SAME_PLANE
        self._planes = np.vstack([self._planes[agrees_with_point & is_distinct], plane])
        if len(self._planes) == 1:
            return None

        # The least distance under linear constraints is a non-negative least-squares problem.
        last_axis = np.append(np.zeros(len(normal)), 1)
        multipliers, _ = nnls(self._planes.T, last_axis, maxiter=1000)
        residual = self._planes.T @ multipliers - last_axis
        is_out_of_reach = -residual[-1] < 1 / FARTHEST**2
        if is_out_of_reach:
            self._planes = plane[None]
            return None
        return residual[:-1] / residual[-1]


@np.errstate(invalid="ignore", over="ignore")
def _gradients(limit_state: Searchable, points: Floats, margins: Floats, *, central: bool) -> Floats:
    """By finite differences. A gradient that meets an evaluation error is 0."""
    n, dimension = points.shape
    unit_vectors = np.eye(dimension)
    if central:
        shifted = points[:, None] + _CENTRAL_STEP * np.vstack([unit_vectors, -unit_vectors])
        both_sides = limit_state(shifted.reshape(-1, dimension)).reshape(n, 2, dimension)
        gradients = -(both_sides[:, 1] - both_sides[:, 0]) / (2 * _CENTRAL_STEP)
    else:
        gradients = np.zeros_like(points)
        rows, axes = np.nonzero(_screen_axes(limit_state, points, margins))
        if len(rows):
            ahead = limit_state(points[rows] + _FORWARD_STEP * unit_vectors[axes])
            gradients[rows, axes] = (ahead - margins[rows]) / _FORWARD_STEP
    return np.where(np.isfinite(gradients).all(axis=1, keepdims=True), gradients, 0)


def _screen_axes(limit_state: Searchable, points: Floats, margins: Floats) -> Mask:
    """Which axes may matter at each point. In a large system each mode has a few, so they are tried in blocks."""
    n, dimension = points.shape
    if dimension < _MANY_AXES:
        return np.ones(points.shape, dtype=bool)
    block_of_axis = np.arange(dimension) // math.isqrt(dimension)
    is_in_block = block_of_axis == np.arange(block_of_axis[-1] + 1)[:, None]
    # Steps of unrelated sizes, so that two effects cannot cancel.
    shifts = is_in_block * _FORWARD_STEP * (2 + np.sin(np.arange(dimension) ** 2))
    shifted_margins = limit_state((points[:, None] + shifts).reshape(-1, dimension)).reshape(n, -1)
    block_matters = shifted_margins != margins[:, None]
    return block_matters[:, block_of_axis]


@np.errstate(over="ignore")
def _line_search(
    limit_state: Searchable, points: Floats, margins: Floats, slopes: Floats, goals: Floats
) -> tuple[Floats, Floats, Floats]:
    """The new points and margins, and the share of the way to its goal that each one went: 0 if no step helps."""
    penalty = 2 * np.maximum(np.linalg.norm(points, axis=1), np.linalg.norm(goals, axis=1))
    merit = np.square(points).sum(axis=1) / 2 + penalty * np.abs(margins / slopes)
    step_sizes = np.zeros(len(points))
    waiting = np.arange(len(points))
    for step_size in 3.0 ** -np.arange(_SHORTENINGS):
        if len(waiting) == 0:
            break
        trials = points[waiting] + step_size * (goals[waiting] - points[waiting])
        trial_margins = limit_state(trials)
        trial_merit = np.square(trials).sum(axis=1) / 2 + penalty[waiting] * np.abs(trial_margins / slopes[waiting])
        is_better = trial_merit < merit[waiting]
        moved = waiting[is_better]
        points[moved] = trials[is_better]
        margins[moved] = trial_margins[is_better]
        step_sizes[moved] = step_size
        waiting = waiting[~is_better]
    return points, margins, step_sizes
