"""Save the result of one run as a folder of files."""

from collections.abc import Iterator
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from missionsim.api import JudgedRun, Result
from missionsim.campaign.fingerprint import code_fingerprint
from missionsim.compiled.records import Array
from missionsim.environment.astronomy import Clock
from missionsim.inputs.writing import check_writable
from missionsim.mission.loading.arguments import AnyPath, path_of, wrong
from missionsim.mission.model import Mission
from missionsim.rehearsal.timelines import without_faults
from missionsim.reports.ccsds import write_aem, write_oem, write_oem_for_gmat
from missionsim.reports.matrix import write_junit, write_matrix, write_violations
from missionsim.reports.operations import operations_document
from missionsim.reports.passes import passes_of, write_passes
from missionsim.reports.procedures import procedures_document
from missionsim.reports.publish import publish, refuse_to_replace
from missionsim.reports.report import report_page
from missionsim.reports.text import write_csv
from missionsim.verification.outcome import Outcome, Violation
from missionsim.version import __version__

INDEX = "results.json"
#: Every file that a run may write, outside its subfolders.
FILES = (
    "mission.yaml",
    "events.csv",
    "telemetry.csv",
    "report.html",
    INDEX,
    "matrix.md",
    "matrix.csv",
    "violations.csv",
    "junit.xml",
    "operations.html",
    "operations.md",
    "procedures.html",
    "procedures.md",
    "passes.csv",
    "passes.ics",
    "orbit.oem",
    "attitude.aem",
    "orbit-gmat.oem",
    "attitude-fine.aem",
)
SUBFOLDERS = ("commands", "inputs")
#: results.json lists this many violations of a requirement. violations.csv has them all.
LISTED_VIOLATIONS = 1000
_TELEMETRY_ROWS_PER_BATCH = 10_000


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a run would replace files that an earlier run did not write."""
    refuse_to_replace(folder, INDEX, FILES)
    for name in SUBFOLDERS:
        if (folder / name).exists():
            check_writable(folder / name)


def save(result: Result, folder: AnyPath) -> None:
    """Write a result's reports and data into a folder. Raises InputError.

    No file of an earlier run is touched until all the new ones are written in full. A mission with
    faults and ground passes is flown again without the faults, for the operator's pass sheets.
    """
    if not isinstance(result, Result):
        raise wrong("result", "a result from run()", result)
    check_folder(Path(path_of(folder, "folder")))
    write_results(result, Path(folder), _nominal(result))


def _nominal(result: Result) -> Result | None:
    """Return the run that the pass sheets are made from, if they are wanted."""
    if not (result.mission.output.procedures and result.mission.ground.station_names):
        return None
    mission = without_faults(result.mission)
    if mission is result.mission:
        return result
    return JudgedRun(mission, verdicts_only=True, on_two_cores=True).outcomes_with_passes()


def write_results(result: Result, folder: Path, nominal: Result | None) -> None:
    """Do as `save` does, with the pass sheets of `nominal`, which is a run with no fault."""
    input_warnings = [
        f"{warning.subject}: {warning.message}" for warning in result.mission.warnings
    ]
    summary = {
        "format": 1,
        "name": result.mission.name,
        "verdict": result.verdict,
        "end_s": result.end_s,
        "warnings": [*input_warnings, *result.warnings],
        "reservations": result.reservations,
        "balances": [asdict(balance) for balance in result.balances],
        "provenance": provenance(result.mission),
        "requirements": [outcome_as_json(outcome) for outcome in result.requirements],
    }
    publish(folder, INDEX, summary, write=lambda stage: _write_files(result, nominal, stage))


def provenance(mission: Mission) -> dict[str, Any]:
    """Return what identifies a run: the version, the code, the seed and a hash of the inputs."""
    return {
        "missionsim": __version__,
        "code": code_fingerprint(),
        "seed": mission.seed,
        "input_sha256": mission.resolved.sha256,
    }


def write_mission(mission: Mission, folder: Path) -> None:
    """Write mission.yaml and a copy of each file that it names, so that it can be run again."""
    files = {"mission.yaml": mission.text.encode(), **mission.resolved.files}
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def _write_files(result: Result, nominal: Result | None, folder: Path) -> None:
    write_mission(result.mission, folder)
    _write_events(result, folder / "events.csv")
    write_csv(
        folder / "telemetry.csv",
        header=result.telemetry.keys(),
        rows=_telemetry_rows(result.telemetry),
    )
    _write_ephemerides(result, folder)
    write_matrix(result, folder)
    write_violations(result, folder / "violations.csv")
    write_junit(result, folder / "junit.xml")
    passes = passes_of(result)
    write_passes(result, passes, folder)
    operations_document(result, passes).write(folder / "operations")
    if nominal:
        procedures_document(nominal).write(folder / "procedures")
    page = report_page(result, provenance(result.mission))
    (folder / "report.html").write_text(page, "utf-8")


def _write_events(result: Result, path: Path) -> None:
    times_utc = Clock(result.mission.epoch).utc([event.t_s for event in result.events])
    rows = (
        (event.t_s, utc, event.actor, event.event, event.subject, event.detail)
        for event, utc in zip(result.events, times_utc, strict=True)
    )
    write_csv(path, ["t_s", "utc", "actor", "event", "subject", "detail"], rows)


def _write_ephemerides(result: Result, folder: Path) -> None:
    if result.ephemerides:
        t_s, states = result.ephemerides[0]
        write_oem(result, t_s, states, folder / "orbit.oem")
        write_oem_for_gmat(result, t_s, states, folder / "orbit-gmat.oem")
    if result.attitude:
        write_aem(result, result.attitude, folder / "attitude.aem")
    if result.fine_attitude:
        write_aem(result, result.fine_attitude, folder / "attitude-fine.aem")


def _telemetry_rows(columns: dict[str, Array]) -> Iterator[tuple[object, ...]]:
    """Yield the rows. The arrays become Python values a batch at a time, to save memory."""
    for start in range(0, len(columns["t_s"]), _TELEMETRY_ROWS_PER_BATCH):
        stop = start + _TELEMETRY_ROWS_PER_BATCH
        batch = [column[start:stop].tolist() for column in columns.values()]
        yield from zip(*batch, strict=True)


def outcome_as_json(outcome: Outcome) -> dict[str, Any]:
    """Return a requirement's entry in results.json."""
    entry = {field.name: getattr(outcome, field.name) for field in fields(outcome)}
    del entry["evidence"]  # It is for the charts of report.html.
    listed = outcome.violations[:LISTED_VIOLATIONS]
    entry["waiver"] = outcome.waiver.model_dump() if outcome.waiver else None
    cited = outcome.outside_evidence
    entry["outside_evidence"] = cited and dict(cited) | {"date": f"{cited.date:%Y-%m-%d}"}
    entry["violations"] = [_violation_as_json(violation) for violation in listed]
    entry["violation_count"] = len(outcome.violations)
    return entry


def _violation_as_json(violation: Violation) -> dict[str, Any]:
    events = [
        {"t_s": event.t_s, "event": event.event, "subject": event.subject}
        for event in violation.events
    ]
    return {
        "start_s": violation.start_s,
        "stop_s": violation.stop_s,
        "mode": violation.mode,
        "events": events,
    }
