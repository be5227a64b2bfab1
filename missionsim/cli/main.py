"""The commands.

Exit status 0: all is well; 1: the mission did not pass; 2: bad input; 3: a fault in missionsim.
"""

import atexit
import gc
import io
import json
import re
import shlex
import sys
import traceback
from pathlib import Path
from typing import Annotated

import typer

import missionsim
from missionsim.cli import study
from missionsim.cli.options import (
    BAD_INPUT,
    INTERNAL_ERROR,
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
from missionsim.cli.terminal import progress_bar, say, warn
from missionsim.formats.reading import counted
from missionsim.inputs.problems import InputError, Problem
from missionsim.reports.text import printable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    help=missionsim.__doc__,
)

app.add_typer(study.app, name="study")

MAX_ERRORS = 200


def _show_version(asked: bool) -> None:
    if asked:
        print(f"missionsim {missionsim.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Declares the options that come before any command."""


@app.command()
def check(mission: MissionFile, timelines: Timelines = None, settings: Settings = None) -> None:
    """Read a mission, say what was understood of its files, and list what is wrong."""
    loaded = load(mission, settings, timelines=timelines)
    if any((loaded.campaign.dispersions, loaded.campaign.faults, loaded.campaign.sweep)):
        from missionsim.campaign.design import Design

        Design.checked(loaded)
    warnings = list(loaded.warnings)
    if loaded.verification.cases:
        from missionsim.campaign.cases import check_cases

        for warning in check_cases(loaded):
            warn(str(warning))
            warnings.append(warning)
    for reading in loaded.readings:
        say(str(reading))
    reminder = f" Mind the {counted(len(warnings), 'warning')}." if warnings else ""
    say(f"{loaded.name}: no problems found.{reminder}")


@app.command()
def run(
    mission: MissionFile,
    timelines: Timelines = None,
    settings: Settings = None,
    seed: Seed = None,
    out: Annotated[Path | None, typer.Option(help="Folder; results/NAME if left out.")] = None,
    draw: Annotated[
        int | None, typer.Option(min=0, help="Replay this run of its campaign.")
    ] = None,
    case: Annotated[
        str | None, typer.Option(help="The case to fly: of verification.cases, or of a sweep.")
    ] = None,
) -> None:
    """Fly a mission and say which requirements hold."""
    from missionsim.cli.first_run import compiling_ahead
    from missionsim.cli.summary import show_result
    from missionsim.reports.folder import check_folder

    loaded = load(mission, settings, seed, timelines)
    name = folder_name(mission, timelines)
    if draw is not None or case is not None:
        mission_cases = loaded.verification.cases
        loaded = missionsim.drawn_mission(loaded, draw or 0, case)
        is_drawn = draw is not None or case not in mission_cases
        words = [name, f"run {draw or 0}" if is_drawn else "", case or ""]
        name = re.sub(r"[^\w.]+", "-", " ".join(filter(None, words)))
    folder = out or Path("results", name)
    check_folder(folder)
    with compiling_ahead():
        with progress_bar("Flying", loaded.duration) as progress:
            result = missionsim.run(loaded, progress=progress)
        show_result(result)
        missionsim.save(result, folder)
    say(f"The report is {folder / 'report.html'}")
    raise typer.Exit(result.verdict != "pass")


@app.command()
def campaign(
    mission: MissionFile,
    runs: Annotated[int, typer.Option(min=1, help="Runs of each case.")],
    seed: Seed = None,
    workers: Workers = None,
    out: Annotated[
        Path | None, typer.Option(help="Folder; results/NAME-campaign if left out.")
    ] = None,
    scheduler: Scheduler = None,
    timelines: Timelines = None,
    settings: Settings = None,
) -> None:
    """Fly a Monte Carlo campaign for each requirement's pass rate. The same command resumes it."""
    from missionsim.cli.summary import show_campaign

    loaded = load(mission, settings, seed, timelines)
    name = folder_name(mission, timelines).removesuffix("-campaign")
    folder = out or Path("results", f"{name}-campaign")
    with resumable(folder), progress_bar("Flying", runs, counted=True) as progress:
        result = missionsim.run_campaign(
            loaded,
            runs,
            folder,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            warn=warn,
        )
    show_campaign(loaded.name, result, folder)
    raise exit_for(result.verdict == "pass", result.internal_errors)


@app.command()
def verify(
    mission: MissionFile,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on anything uncovered.")] = False,
    out: Annotated[
        Path | None, typer.Option(help="Folder; results/NAME-verify if left out.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    timelines: Timelines = None,
    settings: Settings = None,
    seed: Seed = None,
) -> None:
    """Fly every case of a mission, and judge each requirement at its worst. The same command
    resumes it."""
    from missionsim.cli.summary import show_verification

    loaded = load(mission, settings, seed, timelines)
    folder = out or Path("results", f"{folder_name(mission, timelines)}-verify")
    with resumable(folder), progress_bar("Flying", 1, counted=True) as progress:
        result = missionsim.verify(
            loaded,
            folder,
            strict=strict,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            warn=warn,
        )
    show_verification(loaded.name, result, folder)
    raise exit_for(result.verdict == "pass", result.internal_errors)


@app.command()
def rehearse(
    mission: Annotated[
        str | None, typer.Argument(help="A mission file, or the name of a shipped one.")
    ] = None,
    timelines: Timelines = None,
    start: Annotated[
        str | None, typer.Option("--from", help="Elapsed time or UTC to start at.")
    ] = None,
    speed: Annotated[float, typer.Option(min=0.01, max=1e5, help="Times real time.")] = 60,
    pass_speed: Annotated[
        float | None, typer.Option(min=0.01, max=1e5, help="The same in a pass; 1 if left out.")
    ] = None,
    settings: Settings = None,
    seed: Seed = None,
    out: Annotated[Path | None, typer.Option(help="A new folder for the debrief.")] = None,
    exercise: Annotated[
        str | None, typer.Option(metavar="NAME", help="Set one of the mission's exercises.")
    ] = None,
    hidden: Annotated[
        int | None,
        typer.Option(metavar="SEED", help="Draw an exercise and its timing, and say neither."),
    ] = None,
    resume: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Go on with a rehearsal, from its actions.yaml."),
    ] = None,
    debrief: Annotated[
        bool, typer.Option("--debrief", help="Open no console, and go straight to the debrief.")
    ] = False,
    serve: Annotated[
        bool, typer.Option("--serve", help="Be the spacecraft behind Yamcs, and seat the trainer.")
    ] = False,
    listen: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="With --serve; 127.0.0.1 if left out.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65533, help="The first of three; 10015 if left out, any for 0."),
    ] = None,
    yamcs_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Of Yamcs's pages; 8090 if left out.")
    ] = None,
) -> None:
    """Work the passes at a live console, seeing only what the ground would."""
    from missionsim.cli import rehearse as live
    from missionsim.cli.rehearsal_plan import Request, plan_of

    if not serve and (listen, port, yamcs_port) != (None, None, None):
        raise InputError(Problem("--listen, --port and --yamcs-port go with --serve"))
    if serve and debrief:
        raise InputError(Problem("--debrief opens no console, so there is nothing to --serve"))
    request = Request(
        mission=mission,
        timelines=timelines or [],
        settings=settings or [],
        seed=seed,
        start=start,
        out=out,
        exercise=exercise,
        hidden=hidden,
        resume=resume,
    )
    plan = plan_of(request)
    if not (serve or debrief or live.has_terminal()):
        raise InputError(Problem("the console needs a terminal. Use 'run' to fly a timeline."))
    seat = live.Seat(speed, pass_speed or min(speed, 1.0))
    address = live.Address.with_defaults(listen, port, yamcs_port) if serve else None
    verdict = live.carry_out(plan, None if debrief else seat, address)
    raise typer.Exit(verdict != "pass")


@app.command()
def compare(
    run_a: Annotated[Path, typer.Argument(help="A folder of results.")],
    run_b: Annotated[Path, typer.Argument(help="Another.")],
) -> None:
    """Show which inputs differ, which verdicts flipped and how each margin moved."""
    from missionsim.cli.summary import show_comparison

    show_comparison(missionsim.compare(run_a, run_b))


@app.command()
def budget(mission: MissionFile, settings: Settings = None) -> None:
    """Print the hand calculations: torques, actuators, wheels, energy and data."""
    from missionsim.cli.summary import show_budget

    show_budget(missionsim.budget(load(mission, settings)))


@app.command()
def lifetime(
    mission: MissionFile,
    timelines: Timelines = None,
    settings: Settings = None,
    out: Annotated[
        Path | None, typer.Option(help="Folder; results/NAME-lifetime if left out.")
    ] = None,
) -> None:
    """Predict the orbit's decay over up to 100 years, for low, mean and high solar activity."""
    from missionsim.cli.terminal import show_table
    from missionsim.reports.lifetime import HEADER, PAGE, check_folder, rows, save_lifetime

    loaded = load(mission, settings, timelines=timelines)
    folder = out or Path("results", f"{folder_name(mission, timelines)}-lifetime")
    check_folder(folder)
    found = missionsim.lifetime(loaded)
    show_table(HEADER, rows(found))
    say(f"The band is {found.band}.")
    for warning in found.warnings:
        say(f"warning: {warning}", "yellow")
    save_lifetime(found, folder)
    say(f"The plot is in {folder / PAGE}")


@app.command()
def init(
    name: Annotated[str, typer.Argument(help="The mission to write, as NAME.yaml.")],
    shipped: Annotated[str, typer.Option("--from", help="A shipped mission to copy.")] = "cubesat",
) -> None:
    """Start a mission file from a shipped one, or from a minimal CubeSat."""
    from missionsim.reports.starter import start_mission

    files = start_mission(name, shipped)
    say(f"Wrote {', '.join(map(str, files))}.")
    say(f"Next: missionsim run {shlex.quote(str(files[0]))}")


@app.command()
def schema(
    markdown: Annotated[bool, typer.Option("--markdown", help="As the reference page.")] = False,
) -> None:
    """Print the mission file's JSON Schema, for editors."""
    from missionsim.reports import reference

    sys.stdout.write(
        reference.reference() if markdown else json.dumps(reference.schema(), indent=2) + "\n"
    )


def _run_command() -> None:
    try:
        app()
    except SystemExit as stop:
        # Typer takes any EOFError for the end of a user's input, and exits with 1.
        cause = stop.__context__ and stop.__context__.__cause__
        if isinstance(cause, EOFError):
            raise cause from None
        raise


def main() -> None:
    """Run the command line, and turn each kind of error into its message and exit status."""
    from missionsim.cli.terminal import settle_output
    from missionsim.inputs.writing import in_plain_words

    # Imports make a million objects that last, and the usual collector would go over them often.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A terminal may lack a letter that a user wrote.
            stream.reconfigure(errors="replace")
    try:
        try:
            _run_command()
        finally:
            settle_output()
    except (InputError, OSError) as error:
        message = in_plain_words(error) if isinstance(error, OSError) else str(error)
        lines = message.split("\n")
        if len(lines) > MAX_ERRORS:
            lines = [*lines[:MAX_ERRORS], f"and {len(lines) - MAX_ERRORS} more"]
        print(printable("\n".join(lines)), file=sys.stderr)
        sys.exit(BAD_INPUT)
    except Exception:
        traceback.print_exc()
        advice = "It says nothing of the mission. Please report it, with the lines above."
        print(f"internal error in missionsim {missionsim.__version__}. {advice}", file=sys.stderr)
        sys.exit(INTERNAL_ERROR)
