"""The `requirements` section."""

from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from missionsim.mission.expression import Condition
from missionsim.mission.problems import Finding, suggest
from missionsim.mission.section import Scope, Section, key
from missionsim.mission.values import Period

_FORMS = {
    "eventually": {"within", "after"},
    "always": {"during"},
    "every": {"where", "during", "delivered_within"},
}


class Requirement(Section):
    """A requirement, and the check that decides it."""

    id: str = key("Its number or name.")
    text: str = key("What it asks.", "")
    eventually: Condition | None = key("A condition that must come true.", None)
    within: Period | None = key("The deadline. Left out, the mission's duration.", None)
    after: str | None = key("The event that starts the clock. Left out, separation.", None)
    always: Condition | None = key("A condition that must stay true.", None)
    during: Condition | None = key("When the check applies. Left out, throughout.", None)
    every: Period | None = key("Longest gap between epochs at which `where` holds.", None)
    where: Condition | None = key("A condition on the signals of an event.", None)
    delivered_within: Period | None = key(
        "Count only events that arrive this soon after their epoch, and do not hold the last such"
        " span of the run against it.",
        None,
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name, value in self if value is not None} - {"id", "text"}
        if len(forms := given & set(_FORMS)) != 1:
            raise ValueError("give one of 'eventually', 'always' and 'every'")
        form = forms.pop()
        if stray := given - {form} - _FORMS[form]:
            raise ValueError(f"{min(stray)!r} does not go with {form!r}")
        if self.every and not self.where:
            raise ValueError("'every' needs 'where'")
        return self

    def findings(self, scope: Scope) -> Iterator[Finding]:
        if sum(other.id == self.id for other in scope.mission.requirements) > 1:
            yield Finding(f"two requirements have the id {self.id!r}", ("id",))
        if self.after and self.after not in scope.events:
            yield Finding(
                f"{self.after!r} is no event. {suggest(self.after, scope.events)}", ("after",)
            )
        for name, condition in self:
            if not isinstance(condition, Condition):
                continue
            kinds = {info.event for info in condition.known_signals(scope.signals).values()}
            if len(kinds) > 1 or (any(kinds) and name in ("eventually", "during")):
                yield Finding("an event's signals go alone, in 'always' or 'where'", (name,))
            elif name == "where" and None in kinds:
                yield Finding("this needs an event's signal, like axis_knowledge_error", (name,))
