"""What the run's check on one conserved quantity came to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Balance:
    """One conserved quantity. Figures are in `unit`, and are None if it is not a quantity."""

    name: str
    holds: bool
    #: The two accounts, in words.
    account: str
    error: float | None = None
    allowed: float | None = None
    unit: str = ""
