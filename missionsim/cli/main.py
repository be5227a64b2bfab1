"""The commands. Exit status 0: all is well; 1: a requirement did not pass; 2: bad input."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import missionsim
from missionsim.cli.terminal import progress_bar, say
from missionsim.mission.files import locate
from missionsim.mission.problems import InputError
from missionsim.reports.text import printable

app = typer.Typer(add_completion=False, no_args_is_help=True, help=missionsim.__doc__)

MissionFile = Annotated[str, typer.Argument(help="A mission file, or the name of a shipped one.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change one key.")
]


def _load(name: str, settings: list[str] | None, seed: int | None = None) -> Any:
    if locate(name, "configs") != Path(name):
        say(f"There is no {name} here: using the shipped mission of that name.")
    mission = missionsim.load(name, settings=settings or (), seed=seed)
    for warning in mission.warnings:
        print(printable(f"warning: {warning}"), file=sys.stderr)
    return mission


@app.command()
def check(mission: MissionFile, settings: Settings = None) -> None:
    """Read a mission and list what is wrong with it."""
    say(f"{_load(mission, settings).name}: no problems found.")


@app.command()
def run(
    mission: MissionFile,
    settings: Settings = None,
    seed: Annotated[int | None, typer.Option(help="Seed of every random draw.")] = None,
    out: Annotated[Path | None, typer.Option(help="Folder; results/NAME if left out.")] = None,
) -> None:
    """Fly a mission and say which requirements hold."""
    from missionsim.cli.summary import show_result
    from missionsim.reports.folder import check_folder

    loaded, folder = _load(mission, settings, seed), out or Path("results", Path(mission).stem)
    check_folder(folder)
    with progress_bar("Flying", loaded.duration) as progress:
        result = missionsim.run(loaded, progress=progress)
    show_result(result)
    missionsim.save(result, folder)
    say(f"The report is {folder / 'report.html'}")
    raise typer.Exit(result.verdict != "pass")


@app.command()
def compare(
    run_a: Annotated[Path, typer.Argument(help="A folder of results.")],
    run_b: Annotated[Path, typer.Argument(help="Another.")],
) -> None:
    """Show which inputs differ, which verdicts flipped and how each margin moved."""
    from missionsim.cli.summary import show_comparison

    show_comparison(missionsim.compare(run_a, run_b))


def main() -> None:
    try:
        app()
    except (InputError, OSError) as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(2)
