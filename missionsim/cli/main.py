"""The commands. Exit status 0: all is well; 1: a requirement did not pass; 2: bad input."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

import missionsim
from missionsim.mission.files import locate
from missionsim.mission.problems import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, help=missionsim.__doc__)
console = Console(markup=False, highlight=False, emoji=False)

MissionFile = Annotated[str, typer.Argument(help="A mission file, or the name of a shipped one.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change one key.")
]


def _load(name: str, settings: list[str] | None, seed: int | None = None) -> Any:
    if locate(name, "configs") != Path(name):
        console.print(f"There is no {name} here: using the shipped mission of that name.")
    return missionsim.load(name, settings=settings or (), seed=seed)


@app.command()
def check(mission: MissionFile, settings: Settings = None) -> None:
    """Read a mission and list what is wrong with it."""
    console.print(f"{_load(mission, settings).name}: no problems found.")


@app.command()
def run(
    mission: MissionFile,
    settings: Settings = None,
    seed: Annotated[int | None, typer.Option(help="Seed of every random draw.")] = None,
    out: Annotated[Path | None, typer.Option(help="Folder; results/NAME if left out.")] = None,
) -> None:
    """Fly a mission and say which requirements hold."""
    from rich.progress import Progress

    from missionsim.cli.summary import show
    from missionsim.compiled.jit import while_compiling
    from missionsim.reports.folder import check_folder

    loaded, folder = _load(mission, settings, seed), out or Path("results", Path(mission).stem)
    check_folder(folder)
    with Progress(console=console, transient=True) as bar:

        @contextmanager
        def compiling(name: str) -> Iterator[None]:
            extra = bar.add_task(f"Compiling {name}, first run only", total=None)
            yield
            bar.remove_task(extra)

        while_compiling.set(compiling)
        task = bar.add_task("Flying", total=loaded.duration)
        result = missionsim.run(loaded, progress=lambda t_s: bar.update(task, completed=t_s))
    show(console, result)
    missionsim.save(result, folder)
    console.print(f"Results are in {folder}")
    raise typer.Exit(result.verdict != "pass")


def main() -> None:
    try:
        app()
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
