"""Target reliability indices, and whether an estimate meets one."""

from dataclasses import dataclass
from typing import Literal

from scipy import special

from xl_lhs.reliability.estimate import Estimate


@dataclass(frozen=True)
class Verdict:
    word: Literal["met", "not met", "too close to tell"]
    interval: tuple[float, float]  # of Pf

    def __str__(self) -> str:
        """With no interval to go by, closeness is not the reason."""
        return "cannot be told" if self.interval == (0, 1) else self.word


def verdict(estimate: Estimate, counted: Estimate, target: float) -> Verdict:
    """The target β is met if the whole 95 % interval of Pf lies on its safe side. A provisional Pf meets none."""
    low, high = _reliable_interval(estimate, counted)
    # The verdict must never contradict the β beside it.
    if estimate.pf:
        low = min(low, estimate.pf)
        high = max(high, estimate.pf)
    if estimate.is_provisional:
        low = low if counted.failures else 0.0
        high = 1.0
    allowed_pf = special.ndtr(-target)
    if high <= allowed_pf:
        return Verdict("met", (low, high))
    if low > allowed_pf:
        return Verdict("not met", (low, high))
    return Verdict("too close to tell", (low, high))


def _reliable_interval(estimate: Estimate, counted: Estimate) -> tuple[float, float]:
    """The estimate's own, or else that of its cross-check or of the study's counted runs. A flaw leaves none."""
    if not estimate.flaws:
        for source in (estimate, estimate.check, counted):
            if source and source.ci95 and not source.unstable and not source.flaws:
                return source.ci95
    return 0.0, 1.0
