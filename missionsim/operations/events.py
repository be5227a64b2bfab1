"""The log of what happened."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Event:
    """One row of `events.csv`."""

    t_s: float
    actor: str
    event: str
    subject: str = ""
    detail: str = ""
    #: The moment that it speaks of, if not `t_s`: a state is determined long after its epoch.
    epoch_s: float | None = None
    #: Numbers that it carries, in SI units. Some are signals that requirements can use.
    values: Mapping[str, float] = field(default_factory=dict)

    @property
    def moment_s(self) -> float:
        return self.t_s if self.epoch_s is None else self.epoch_s
