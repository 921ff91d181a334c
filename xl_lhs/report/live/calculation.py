"""A whole study as steps: its variables, its model's cells, its outputs and their margins."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from xl_lhs.arrays import Floats, Integers
from xl_lhs.cells.addresses import Address
from xl_lhs.cells.names import name_key
from xl_lhs.distributions.families import COLUMNS, make_distribution
from xl_lhs.errors import InputError
from xl_lhs.report.live import realisation
from xl_lhs.report.live.expressions import NotNativeError, literal
from xl_lhs.report.live.forms import FORMS
from xl_lhs.report.live.model import GROUP, INSTEAD, Model, Named, Pieces, of_parameter
from xl_lhs.report.live.realisation import Draw, Quadrature
from xl_lhs.report.live.steps import Step, Steps
from xl_lhs.report.live.study_cells import StudyCells
from xl_lhs.report.live.working import Working
from xl_lhs.sampling.dependence.target import has_correlation
from xl_lhs.sampling.design import ascending_values
from xl_lhs.sampling.exact import arrange
from xl_lhs.spreadsheet.formula.values import LOGICAL, tagged
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.study.result import Result
from xl_lhs.study.study import Study

# How far a formula may be from the engine: as a share of the scatter, and of the value itself.
_OF_SCATTER = 1e-6
_OF_VALUE = 1e-9
# A circular reference is written out pass by pass, since Calc's own iteration stops early. Bishop's method needs
# about half of these passes to bring the last change below that share of the value.
_PASSES = 20
_SETTLED = "1E-7"


class Calculation:
    """Without a ``result`` nothing is computed, and the steps only show how large the workbook would be."""

    def __init__(self, study: Study, model: Model, book: Workbook, can_follow: str, result: Result | None) -> None:
        self.study = study
        self.model = model
        self.steps = steps = Steps(study.settings.runs)
        self.cells = StudyCells(book, steps, can_follow)
        self._result = result
        self._named: dict[str, Step] = {}
        self._runs = steps.known("", "runs", float(steps.runs))
        self._quadrature = Quadrature.of(steps)

        unknown = np.zeros((steps.runs, len(study.variables)))
        ranks = _ranks(result).astype(float) if result else unknown
        self.strata = [steps.column(name, "stratum", ranks[:, j] + 1) for j, name in enumerate(study.names)]
        self.random: list[Step] = []
        self.as_values: dict[int, str] = {}  # why, by the index of the variable
        self.points: dict[int, list[Step]] = {}  # of each field
        draws = enumerate(self._draws(unknown))
        self.variables = [self._field(j) if j in study.fields else self._variable(j, draw) for j, draw in draws]
        self._of_cells: dict[Address, Step] = {}
        self._add_model_cells()
        self._unsettled = self._add_passes() if model.fed_back else None
        self.outputs = [self._output(j) for j in range(len(study.outputs))]
        self.margins = {j: self._margin(j) for j in study.criteria}

    def _draws(self, unknown: Floats) -> list[Draw]:
        study = self.study
        sampling = study.settings.sampling
        draw = Draw(self._runs, self._quadrature)
        if study.settings.pairing == "cholesky" and has_correlation(study.target):
            scores = self._add_random("normal score", _scores(self._result) if self._result else unknown)
            return [replace(draw, score=score) for score in scores]
        if sampling == "mean":
            return [replace(draw, stratum=stratum) for stratum in self.strata]
        if sampling == "median":
            return [replace(draw, probability=f"(({stratum}-0.5)/{self._runs})") for stratum in self.strata]
        probabilities = _probabilities(self._result) if self._result else unknown
        if sampling == "mc":
            return [replace(draw, probability=f"{p}") for p in self._add_random("probability", probabilities)]
        ranks = _ranks(self._result) if self._result else unknown
        places = self._add_random("place in the stratum", probabilities * self.steps.runs - ranks)
        pairs = zip(self.strata, places, strict=True)
        return [replace(draw, probability=f"(({stratum}-1+{place})/{self._runs})") for stratum, place in pairs]

    def _add_random(self, label: str, numbers: Floats) -> list[Step]:
        columns = [self.steps.column(name, label, numbers[:, j]) for j, name in enumerate(self.study.names)]
        self.random += [column for j, column in enumerate(columns) if j not in self.study.fields]
        return columns

    def _variable(self, j: int, draw: Draw) -> Step:
        values = self._result.design.samples[:, [j]] if self._result else np.zeros((1, 1))
        (step,) = self._columns(j, draw, [self.study.names[j]], values, lambda first: [first])
        return step

    def _field(self, j: int) -> Step:
        """Each point is Q(Φ(z)) of its normal score z. The field's own column is the mean of its points.

        The scores stand as values, since the modes and the terms do not depend on the distribution.
        """
        names = self.study.point_names(j)
        values = scores = np.zeros((1, len(names)))
        if self._result:
            values = self._result.design.fields[j]
            scores = self._result.design.terms[j] @ self.study.fields[j].field.modes
        drawn = [self.steps.column(name, "normal score", z) for name, z in zip(names, scores.T, strict=True)]
        self.random += drawn

        def at_each_point(first: Step) -> list[Step]:
            formulas = ([score if piece is drawn[0] else piece for piece in first.pieces] for score in drawn)
            pairs = zip(names, formulas, strict=True)
            return [self.steps.formula(name, "value", pieces, per_run=True) for name, pieces in pairs]

        draw = Draw(self._runs, self._quadrature, score=drawn[0])
        self.points[j] = self._columns(j, draw, names, values, at_each_point)
        return self._mean(self.study.names[j], self.points[j])

    def _mean(self, name: str, points: Sequence[Step]) -> Step:
        """By groups, so that no formula is too long."""
        groups = (",".join(map(format, points[i : i + GROUP])) for i in range(0, len(points), GROUP))
        sums = [self.steps.formula(name, "sum of points", f"SUM({group})") for group in groups]
        mean = self.steps.formula(name, "value", f"SUM({','.join(map(format, sums))})/{len(points)}")
        if self._result:
            self.steps.compute(mean)
        return mean

    def _columns(
        self, j: int, draw: Draw, names: Sequence[str], values: Floats, spread: Callable[[Step], list[Step]]
    ) -> list[Step]:
        """One for each name, made by ``spread`` of the first. Formulas only if they give the engine's values."""
        reason = "its formulas would not be exact enough with these parameters"
        try:
            attempts = (spread(self._formulas(j, draw, by_quadrature=way)) for way in (False, True))
            steps = next((steps for steps in attempts if all(map(self._gives, steps, values.T))), None)
        except NotNativeError as obstacle:
            reason = f"there is no native formula for {obstacle}"
            steps = None
        if steps is None:
            self.as_values[j] = reason
            steps = [self.steps.column(name, "value", own) for name, own in zip(names, values.T, strict=True)]
        for name, step, own in zip(names, steps, values.T, strict=True):
            step.value = tagged(np.ascontiguousarray(own))
            self._named[name_key(name)] = step
        return steps

    def _formulas(self, j: int, draw: Draw, *, by_quadrature: bool) -> Step:
        variable = self.study.variables[j]
        parameters = variable.parameters
        work = Working(self.steps, variable.name)
        given = self.cells.parameters(j, variable)
        if variable.distribution.is_constant:
            if "mean" in given and (
                variable.family == "constant" or 0 in (parameters.get("sd"), parameters.get("cov"))
            ):
                return realisation.constant(work, given)
            raise NotNativeError(f"a {variable.family} variable with only one value")
        if variable.family not in FORMS:
            raise NotNativeError(f"the {variable.family} distribution")
        family = variable.family
        if family == "gev" and parameters.get("shape") == 0:
            family = "gumbel"
            work.require(f"{given.pop('shape')}=0")
        for key, formula in variable.formulas.items():
            pieces = [self._named[one.key] if isinstance(one, Named) else one for one in of_parameter(formula)]
            given[key] = self.steps.formula(variable.name, COLUMNS.get(key, key), pieces, per_run=True)
        if variable.formulas:
            draw = Draw(draw.runs, draw.quadrature, score=realisation.normal_score(work, draw))
        return realisation.realisation(work, family, given, draw, by_quadrature=by_quadrature)

    def _gives(self, step: Step, wanted: Floats) -> bool:
        if self._result is None:
            return True
        try:
            self.steps.compute(step)
        except InputError:  # arguments for which it is not known what Excel gives
            return False
        found = step.numbers(self.steps.runs)
        usual = wanted[~np.isnan(wanted)]
        # One extreme run must not make room for errors in all the others.
        scatter = np.ptp(np.percentile(usual, [5, 95])) or np.ptp(usual)
        allowed = _OF_SCATTER * (scatter + np.abs(wanted - np.median(usual))) + _OF_VALUE * np.abs(wanted)
        return bool(((np.abs(found - wanted) <= allowed) | (np.isnan(found) & np.isnan(wanted))).all())

    def _with_steps(self, pieces: Pieces) -> list[str | Step]:
        return [
            one if isinstance(one, str) else self._named[one.key] if isinstance(one, Named) else self._of_cells[one]
            for one in pieces
        ]

    def _add_model_cells(self) -> None:
        iterated = set(self.model.iterated)
        for address, cell in self.model.cells.items():
            if address in iterated:
                continue
            pieces = self._with_steps(cell.pieces)
            if cell.variable:
                step = self._named[name_key(cell.variable)]
            elif any(isinstance(piece, Step) and piece.is_per_run for piece in pieces):
                step = self.steps.formula("", cell.label, pieces)
            else:
                step = self.steps.known("", cell.label, cell.value)
                step.place = address
            self._of_cells[address] = step

    def _add_passes(self) -> Step:
        """From the values as the workbook stands. Gives the number of cells that the last pass has still changed."""
        cells = self.model.cells
        for address in self.model.fed_back:
            start = cells[address]
            self._of_cells[address] = self.steps.formula("", f"{start.label}, at first", [literal(start.value)])
        for number in range(1, _PASSES + 1):
            before = [self._of_cells[address] for address in self.model.fed_back]
            for address in self.model.iterated:
                label = f"{cells[address].label}, pass {number}"
                self._of_cells[address] = self.steps.formula("", label, self._with_steps(cells[address].pieces))
        pairs = zip(before, (self._of_cells[address] for address in self.model.fed_back), strict=True)
        changes = (f"IF(IFERROR(ABS({a}-{b})>{_SETTLED}*ABS({b}),ISERROR({a})<>ISERROR({b})),1,0)" for a, b in pairs)
        return self.steps.formula("", "cells that have not settled", "+".join(changes))

    def _output(self, j: int) -> Step:
        output = self.study.outputs[j]
        pieces = self._with_steps(self.model.outputs[j])
        has_array = any(isinstance(piece, str) and "{" in piece for piece in pieces)
        if has_array and self._result and not np.isnan(self._result.outputs[j].values).all():
            # An output is an array formula. In a plain cell, Calc would take the first point alone for LN(c).
            pieces = ["SUMPRODUCT(0+(", *pieces, "))"]
        if self._unsettled:
            pieces = ["IF(", self._unsettled, ">0,NA(),", *pieces, ")"]
        step = self.steps.formula(output.name, "value", pieces, per_run=True)
        self._named[name_key(output.name)] = step
        if self._result is None:
            return step
        wanted = self._result.outputs[j].values
        if not self._gives(step, wanted) and step.value and (step.value.kind == LOGICAL).any():
            step = self.steps.formula(output.name, "TRUE as 1", f"IF(ISLOGICAL({step}),IF({step},1,0),{step})")
        if not self._gives(step, wanted):
            text = f"{output.where}: written as one formula for each run, this would not give the same results."
            if self._unsettled:
                text += f" A circular reference must settle in {_PASSES} passes."
            raise InputError(f"{text} So there can be no live formulas. {INSTEAD}", code="not-live")
        return step

    def _margin(self, j: int) -> Step:
        criterion = self.study.criteria[j]
        step = self.outputs[j]
        limit = literal(criterion.limit)
        if criterion.against:
            shown = dict(zip(self.study.names, self.variables, strict=True))
            shown |= {output.name: one for output, one in zip(self.study.outputs, self.outputs, strict=True)}
            limit = f"{shown[criterion.against]}"
        is_lower_limit = criterion.operator.startswith("<")
        if is_lower_limit and limit == "0":
            return step
        margin = self.steps.formula(step.owner, "margin", f"{step}-{limit}" if is_lower_limit else f"{limit}-{step}")
        if self._result:
            self.steps.compute(margin)
        return margin

    def numbers_of(self, step: Step) -> Step:
        """The column for statistics, which leave out the runs that give no number."""
        if not np.isnan(step.numbers(self.steps.runs)).any():
            return step
        numbers = self.steps.formula(step.owner, f"{step.label}, if a number", f'IF(ISNUMBER({step}),{step},"")')
        self.steps.compute(numbers)
        return numbers


def _ranks(result: Result) -> Integers:
    """Without those of the fields' further terms."""
    return result.design.pairing.ranks[:, : len(result.study.variables)]


def _probabilities(result: Result) -> Floats:
    """Those that the seed drew. They are the values that uniform variables take in the same design."""
    study = result.study
    settings = study.settings
    uniform = dict.fromkeys(study.names, make_distribution("uniform", {"min": 0.0, "max": 1.0}))
    ascending = ascending_values(
        uniform, settings.runs, sampling=settings.sampling, seed=settings.seed, target=study.target
    )
    return arrange(ascending, _ranks(result))


def _scores(result: Result) -> Floats:
    means, sds = np.array([(one.distribution.mean, one.distribution.sd) for one in result.study.variables]).T
    return (result.design.samples - means) / np.where(sds > 0, sds, 1)
