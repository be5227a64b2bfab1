"""Results on the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

from missionsim.api import REENTRY, Result
from missionsim.cli.terminal import console, say, show_table, verdict_text
from missionsim.mission.units import parse_unit
from missionsim.reports.compare import Comparison
from missionsim.reports.document import Document
from missionsim.reports.matrix import as_tree, figures, grounds
from missionsim.reports.text import elapsed, figure, printable

if TYPE_CHECKING:
    from missionsim.campaign.running import CampaignResult
    from missionsim.sizing import Line

MAX_PHASES = 12


def show_result(result: Result) -> None:
    starts = [e for e in result.events if e.event in ("separation", "mode")]
    phases = [
        (event.subject or event.event, f"{event.t_s / 3600:.2f} h", f"{stop_s / 3600:.2f} h")
        for event, stop_s in zip(starts, [*(e.t_s for e in starts[1:]), result.end_s], strict=True)
        if stop_s > event.t_s
    ]
    more = [(f"and {len(phases) - MAX_PHASES} more", "", "")] * (len(phases) > MAX_PHASES)
    show_table(["Phase", "From", "To"], phases[:MAX_PHASES] + more)
    if REENTRY not in result.reservations and any(e.event == "reentry" for e in result.events):
        say(f"The spacecraft re-entered after {result.end_s / 3600:.2f} h.")
    for warning in result.warnings:
        say(f"warning: {warning}", "yellow")
    if not result.requirements:
        say("The mission has no requirements to judge.")
        if result.reservations:
            console.print(f"{printable(result.mission.name)}:", verdict_text(result.verdict))
        return
    tree = [
        (d, o) for d, o in as_tree(result.requirements) if o.check or o.verdict != "not_simulated"
    ]
    show_table(
        ["Requirement", "Verdict", "Measured", "Limit", "Margin"],
        ([o.id, verdict_text(o.verdict), *(figures(o) if o.check else ())] for _, o in tree),
    )
    for _, o in tree:
        if o.verdict != "pass":
            first = o.violations and o.violations[0]
            when = first and f"first broken at {elapsed(first.start_s)} in {first.mode}"
            say(f"{o.id}: {'; '.join(text for text in (o.note, when) if text)}")
    name, counts = printable(result.mission.name), grounds(result)
    console.print(f"{name}:", verdict_text(result.verdict), f"({counts})", soft_wrap=True)


def show_campaign(name: str, result: "CampaignResult", folder: Path) -> None:
    from missionsim.reports.campaign import replay_command

    for case in result.cases:
        checked = [s for s in case.requirements if s.outcome.check]
        say(
            f"\n{case.name or 'Runs'}: {', '.join(f'{n} {kind}' for kind, n in case.runs.items())}",
            "bold",
        )
        show_table(
            [
                "Requirement",
                "Verdict",
                "Passed",
                "Interval",
                "Least margin",
                "Median",
                "Worst run",
            ],
            (
                [
                    *(s.outcome.id, verdict_text(s.outcome.verdict), f"{100 * s.pass_rate:.5g} %"),
                    "{:.4g}-{:.4g}%".format(*(100 * end for end in s.interval))
                    if case.varied
                    else "–",
                    *(figure(s.percentiles[level], s.unit, True) for level in (0, 50)),
                    s.worst[0],
                ]
                for s in checked
            ),
        )
        for s in (s for s in checked if s.outcome.note):
            say(f"{s.outcome.id}: {s.outcome.note}")
        if case.unplayed:
            say(f"{len(case.unplayed)} runs had a fault or a command that never acted.")
        for run, kind, error in case.unflown[:5]:
            say(f"Run {run}, {kind}: {error}")
    for warning in result.warnings:
        say(f"warning: {warning}", "yellow")
    console.print(f"{printable(name)}:", verdict_text(result.verdict), soft_wrap=True)
    say(f"To replay a run: {replay_command(folder, *result.worst)}")
    say(f"The report is {folder / 'report.html'}")


def show_budget(tables: dict[str, list["Line"]]) -> None:
    for title, lines in tables.items():
        say(title, "bold")
        rows = ([x.name, figure(x.value / parse_unit(x.unit)[0], x.unit), x.basis] for x in lines)
        show_table(["", "Value", "Basis"], rows)


def show_comparison(found: Comparison) -> None:
    if found.inputs:
        show_table(["Input", "A", "B"], ([name, a or "–", b or "–"] for name, a, b in found.inputs))
    else:
        say("The inputs are the same.")
    show_table(
        ["Requirement", "A", "B", "Margin in A", "Margin in B", "Moved"],
        (
            [
                change.id + " *" * change.flipped,
                *map(verdict_text, change.verdicts),
                *(figure(m, u, True) for m, u in zip(change.margins, change.units, strict=True)),
                figure(change.moved, change.units[1], True),
            ]
            for change in found.requirements
            if change.flipped or change.margins != (None, None)
        ),
    )
    flipped = [change.id for change in found.requirements if change.flipped]
    say(f"* Flipped: {', '.join(flipped)}" if flipped else "No verdict flipped.")
    console.print("A:", verdict_text(found.verdicts[0]), " B:", verdict_text(found.verdicts[1]))


def show_document(document: Document) -> None:
    for chapter in document.chapters:
        say(chapter.title, "bold")
        for part in chapter.parts:
            if part.rows:
                show_table(part.header, part.rows)
            else:
                say(f"{part.text}\n")
    say(document.subtitle, "bold")
