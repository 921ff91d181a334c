"""What a result was computed from, so that a checking engineer can tell whether a model is the same."""

import json

import numpy as np

from xl_lhs.input_files import sha256
from xl_lhs.study.parts import Variable
from xl_lhs.study.result import Result
from xl_lhs.study.study import Study
from xl_lhs.version import __version__
from xl_lhs.wording import listed

_SHORT_HASH = 12  # digits


def model_hashes(result: Result) -> list[tuple[str, str]]:
    """The SHA-256 of each file that was read, by its name. The open workbook of a button is no such file."""
    study = result.study
    origin = result.diagnostics.origin
    hashes = [*study.file_hashes, *(origin.file_hashes if origin else ())]
    if not study.file_hashes and study.workbooks.study is None:
        hashes.insert(0, ("the study's definition", _hash_of_definition(study)))
    return list(dict.fromkeys(hashes))


def _hash_of_definition(study: Study) -> str:
    """For a study that was built in code. Some quantiles stand for a distribution that SciPy gave."""
    variables = [
        [one.name, one.family, dict(one.parameters), dict(one.formulas), _quantiles(one)] for one in study.variables
    ]
    outputs = [[output.name, output.formula, str(output.criterion)] for output in study.outputs]
    definition = json.dumps([variables, study.target.round(12).tolist(), outputs], sort_keys=True, default=list)
    return sha256(definition.encode())


def _quantiles(variable: Variable) -> list[str]:
    return [f"{value:.9g}" for value in variable.distribution.at_scores(np.array([-2.0, 0.0, 2.0]))]


def short_provenance(result: Result) -> str:
    text = f"Computed by xl_lhs {__version__}"
    hashes = model_hashes(result)
    if not hashes:
        return f"{text}."
    return f"{text} from {listed(f'{name} (SHA-256 {digest[:_SHORT_HASH]}…)' for name, digest in hashes)}."
