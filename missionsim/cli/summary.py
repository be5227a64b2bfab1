"""A result on the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from missionsim.api import Result

COLOURS = {"pass": "green", "fail": "bold red", "inconclusive": "yellow"}


def show(console: Console, result: Result) -> None:
    phases = Table("Phase", "From", "To", box=box.SIMPLE_HEAD)
    starts = [e for e in result.events if e.event in ("separation", "mode")]
    for event, stop_s in zip(starts, [*(e.t_s for e in starts[1:]), result.end_s], strict=True):
        if stop_s > event.t_s:
            name = Text(event.subject or event.event)
            phases.add_row(name, f"{event.t_s / 3600:.2f} h", f"{stop_s / 3600:.2f} h")
    console.print(phases)
    table = Table(
        "Requirement", "Verdict", "Measured", "Limit", "Margin", "Note", box=box.SIMPLE_HEAD
    )
    for o in result.requirements:
        values = (o.measured, o.limit, o.margin)
        figures = [Text("-" if v is None else f"{v:.4g} {o.unit}") for v in values]
        table.add_row(Text(o.id), Text(o.verdict.upper(), COLOURS[o.verdict]), *figures, o.note)
    if result.events[-1].event == "reentry":
        console.print(f"The spacecraft re-entered after {result.end_s / 3600:.2f} h.")
    if result.requirements:
        console.print(table)
        console.print(
            f"{result.mission.name}: {result.verdict.upper()}", style=COLOURS[result.verdict]
        )
    else:
        console.print("The mission has no requirements to judge.")
