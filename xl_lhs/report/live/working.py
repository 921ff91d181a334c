"""The steps of one variable, with the conditions that its parameters must meet."""

from collections.abc import Callable

from xl_lhs.report.live.laws import Term
from xl_lhs.report.live.steps import Step, Steps

# Of a mismatch that has no unit: where the search stops, and where it has failed.
_SOLVED = "1E-12"
_UNSOLVED = "1E-7"


class Working:
    """Called with a label and a formula, it adds a step."""

    def __init__(self, steps: Steps, owner: str, prefix: str = "") -> None:
        self._steps = steps
        self._owner = owner
        self._prefix = prefix
        self._conditions: list[str] = []

    def __call__(self, label: str, formula: str, *, per_run: bool = False) -> Step:
        return self._steps.formula(self._owner, self._prefix + label, formula, per_run=per_run)

    def require(self, *conditions: str) -> None:
        self._conditions += conditions

    def checked(self, label: str, formula: str) -> Step:
        """#N/A unless the conditions so far hold, as the engine would refuse such parameters."""
        conditions = ",".join(self._conditions)
        self._conditions = []
        return self(label, f"IF(AND({conditions}),{formula},NA())" if conditions else formula)

    def solve(self, label: str, starts: tuple[str, str], mismatch: Callable[["Working", Step], str], n: int) -> Step:
        """The root of ``mismatch`` by the secant method, x − f(x)·(x − x′)/(f(x) − f(x′)), in n trials."""
        trials: list[tuple[Step, Step]] = []
        for i in range(n):
            trial = Working(self._steps, self._owner, f"{self._prefix}trial {i + 1}: ")
            unknown = trial(label, starts[i] if i < len(starts) else _secant(*trials[-2], *trials[-1]))
            trials.append((unknown, trial("mismatch", mismatch(trial, unknown))))
        root, left = trials[-1]
        self.require(f"ABS({left})<{_UNSOLVED}")
        return root


def _secant(x0: Term, f0: Term, x1: Term, f1: Term) -> str:
    return f"IF(OR(ABS({f1})<{_SOLVED},{f1}={f0}),{x1},{x1}-{f1}*({x1}-{x0})/({f1}-{f0}))"
