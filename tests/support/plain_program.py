"""A model's results from its program as it was written, which the optimised program must give bit for bit."""

import numpy as np

from xl_lhs.spreadsheet.compiler.compiled_model import UNSETTLED, columns


def as_written(model, samples):
    outcome = model.compute(lambda: model.schedule, columns(samples), len(samples))
    values = model.output_values(outcome)
    kinds = [
        np.where(0 if unsettled is None else unsettled, UNSETTLED, np.broadcast_to(value.kind, len(samples)))
        for value, unsettled in zip(values, outcome.unsettled, strict=False)
    ]
    numbers = [np.where(kind, np.nan, value.number) for kind, value in zip(kinds, values, strict=True)]
    return np.column_stack(numbers), np.column_stack(kinds)


def differing_outputs(model, samples):
    """The indices of those with another number, or another kind of result, in any run."""
    numbers, kinds = model(samples)
    expected_numbers, expected_kinds = as_written(model, samples)
    is_same = (kinds == expected_kinds) & np.isclose(numbers, expected_numbers, rtol=0, atol=0, equal_nan=True)
    return np.flatnonzero(~is_same.all(axis=0)).tolist()
