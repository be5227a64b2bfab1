"""The commands under `missionsim study`."""

import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from missionsim.cli.options import (
    MissionFile,
    Scheduler,
    Seed,
    Settings,
    Timelines,
    Workers,
    exit_for,
    folder_name,
    load,
    resumable,
)
from missionsim.cli.terminal import progress_bar, warn

if TYPE_CHECKING:
    from missionsim.reports.studies.report import Report, Study

app = typer.Typer(
    no_args_is_help=True,
    help="Find what would break a design, and what to change. The same command resumes a study.",
)

Out = Annotated[Path | None, typer.Option(help="Folder; results/NAME-STUDY if left out.")]
Case = Annotated[str | None, typer.Option(help="Study this one of verification.cases.")]
VARY = typer.Option(metavar="KEY=LOW..HIGH", help="An input and its range. Give it again for more.")


@dataclass(frozen=True)
class _Common:
    """The options that every study takes."""

    mission: MissionFile
    case: Case = None
    out: Out = None
    workers: Workers = None
    scheduler: Scheduler = None
    timelines: Timelines = None
    settings: Settings = None
    seed: Seed = None

    def carry_out(self, kind: str, do: "Callable[[Study], Report]") -> "tuple[Study, Report]":
        from missionsim.cli.summary import show_study
        from missionsim.reports.studies.report import Study
        from missionsim.studies.runner import Resources

        loaded = load(self.mission, self.settings, self.seed, self.timelines)
        folder = self.out or Path("results", f"{folder_name(self.mission, self.timelines)}-{kind}")
        command = shlex.join(["missionsim", *sys.argv[1:]])
        with resumable(folder), progress_bar("Flying", 1, counted=True) as progress:
            resources = Resources(self.workers, self.scheduler, progress, warn)
            study = Study(loaded, folder, resources, command, self.case)
            report = do(study)
        show_study(report, folder)
        return study, report


def _with_common_options(study: Callable[..., None]) -> Callable[..., None]:
    """Give a command the fields of `_Common` as options, and pass them as its first argument."""
    common = signature(_Common).parameters
    _, *own = signature(study).parameters.values()

    @wraps(study)
    def command(**arguments: Any) -> None:
        shared = {name: arguments.pop(name) for name in common}
        study(_Common(**shared), **arguments)

    # Typer takes a command's options from its signature.
    options = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in (*own, *common.values())]
    command.__signature__ = Signature(options)  # type: ignore[attr-defined]
    return command


@app.command("break-even")
@_with_common_options
def break_even(common: _Common, vary: Annotated[list[str] | None, VARY] = None) -> None:
    """Find how far an input can move before each requirement flips. With no --vary, rank the
    assumed inputs."""
    from missionsim.reports.studies.break_even import study_break_even

    study, _ = common.carry_out("break-even", lambda study: study_break_even(study, vary or ()))
    raise exit_for(True, study.internal_errors)


@app.command()
@_with_common_options
def faults(
    common: _Common,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this part, or kind of fault.")
    ] = None,
    phase: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only from this mode, or separation.")
    ] = None,
) -> None:
    """Fly each fault in each phase, for the single points of failure and what goes unseen."""
    from missionsim.reports.studies.faults import study_faults

    study, _ = common.carry_out(
        "faults", lambda study: study_faults(study, only or (), phase or ())
    )
    raise exit_for(True, study.internal_errors)


@app.command()
@_with_common_options
def worst(
    common: _Common,
    runs: Annotated[int, typer.Option(min=1, max=5000, help="Runs of the search.")] = 60,
    requirement: Annotated[
        str | None, typer.Option(metavar="ID", help="Search on this margin alone.")
    ] = None,
    against_random: Annotated[
        bool, typer.Option("--against-random", help="Fly as many random draws, to compare.")
    ] = False,
) -> None:
    """Search a campaign's dispersions for the least margin."""
    from missionsim.reports.studies.worst import study_worst

    study, report = common.carry_out(
        "worst", lambda study: study_worst(study, runs, requirement, against_random)
    )
    raise exit_for(report.verdict == "pass", study.internal_errors)


@app.command()
@_with_common_options
def tune(
    common: _Common,
    vary: Annotated[list[str], VARY],
    designs: Annotated[int, typer.Option(min=1, max=5000, help="Designs to try.")] = 32,
    seeds: Annotated[int, typer.Option(min=1, help="Runs of each case for a design.")] = 2,
    confirm: Annotated[int, typer.Option(min=1, help="Fresh runs of each case for the best.")] = 8,
) -> None:
    """Choose values that make the least margin largest, and confirm them on fresh seeds."""
    from missionsim.reports.studies.tune import study_tune

    study, report = common.carry_out(
        "tune", lambda study: study_tune(study, vary, designs, seeds, confirm)
    )
    raise exit_for(report.verdict == "pass", study.internal_errors)
