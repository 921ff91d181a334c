"""What the Python interface takes, and turning that into a study."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_lhs.errors import Problems
from xl_lhs.study.parts import Output
from xl_lhs.study.settings import SETTINGS, Settings, read_overrides
from xl_lhs.study.study import Study
from xl_lhs.wording import did_you_mean, listed

FilePath = str | os.PathLike[str]
Seed = int | np.random.Generator
# Rows, dictionaries or a data frame. Without pandas there is no type to name.
Table = Any


def read_keywords(settings: Mapping[str, object]) -> dict[str, Any]:
    known = [field for field in SETTINGS if field != "format"]
    for keyword in settings:
        if keyword not in known:
            raise TypeError(f"{keyword!r} is not a setting.{did_you_mean(keyword, known)} Use {listed(known, 'or')}.")
    return read_overrides(settings)


def study_from(name: str, variables: Table, outputs: Table, correlation: Table, settings: Mapping[str, Any]) -> Study:
    """``settings`` have been read already."""
    from xl_lhs.readers.python_data import correlation_from, outputs_from, variables_from

    read_variables = variables_from(variables)
    problems = Problems()
    read_outputs: list[Output] = []
    with problems.collect():
        read_outputs = outputs_from(outputs, read_variables)
    with problems.collect():
        target = correlation_from(correlation, [variable.name for variable in read_variables])
    problems.raise_any()
    return Study(name, read_variables, read_outputs, target, Settings(**settings))
