"""The verdicts that come from no check: methods, waivers, and parents from their children."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from missionsim.mission.requirements import Requirement
from missionsim.verification.outcome import VERDICTS, Outcome

#: No simulation stands in for these methods.
OWED = ("inspection", "demonstration", "test")


def described(rule: Requirement) -> Outcome:
    """Return the outcome of a requirement as if it had neither a check nor children."""
    return Outcome(
        rule.id,
        rule.text,
        "inconclusive" if rule.method == "simulation" else "not_simulated",
        note=f"to be verified by {rule.method}" if rule.method in OWED else "no check covers it",
        parent=rule.parent or None,
        rationale=rule.rationale,
        method=rule.method or ("simulation" if rule.form else ""),
        source=rule.source,
        waiver=rule.waiver,
        uncovered=rule.method not in OWED and not rule.form,
    )


def rolled_up(rules: Sequence[Requirement], own: Mapping[str, Outcome]) -> tuple[Outcome, ...]:
    children: dict[str, list[str]] = {}
    for rule in rules:
        for parent in rule.parents:
            children.setdefault(parent, []).append(rule.id)

    @cache
    def missed(name: str) -> dict[str, str]:
        """Return the verdicts of the checks below a requirement that did not pass."""
        found: dict[str, str] = {}
        for child in (own[child] for child in children.get(name, ()) if not own[child].waiver):
            if child.check and child.verdict != "pass":
                found[child.id] = child.verdict
            found |= missed(child.id)
        return found

    @cache
    def settled(name: str) -> Outcome:
        outcome = own[name]
        if below := [settled(child).verdict for child in children.get(name, ())]:
            outcome = _with_children(outcome, below, missed(name))
        if waiver := outcome.waiver:
            note = f"waived by {waiver.by}: {waiver.reason}"
            note += f" (without the waiver: {outcome.verdict.replace('_', ' ')})"
            outcome = replace(
                outcome, verdict="waived", unwaived=outcome.verdict, note=note, uncovered=False
            )
        return outcome

    return tuple(settled(rule.id) for rule in rules)


def _with_children(outcome: Outcome, verdicts: list[str], missed: dict[str, str]) -> Outcome:
    notes = [f"{', '.join(list(missed)[:5])} below it did not pass"] if missed else []
    if outcome.check:
        return replace(outcome, note="; ".join(filter(None, [outcome.note, *notes])))
    counts, owed = Counter(verdicts), outcome.method in OWED
    tally = ", ".join(f"{counts[v]} {v.replace('_', ' ')}" for v in reversed(VERDICTS) if counts[v])
    verdict = min([*counts, *missed.values(), *[outcome.verdict] * owed], key=VERDICTS.index)
    note = "; ".join([*[outcome.note] * owed, f"from its children: {tally}", *notes])
    return replace(outcome, verdict=verdict, note=note, uncovered=False)
