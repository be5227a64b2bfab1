"""Flying the runs that a journal lacks, and the verdict on them all."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from missionsim.campaign.design import Design
from missionsim.campaign.journal import Journal
from missionsim.campaign.summary import Case, summarize
from missionsim.campaign.workers import locally, on_cluster
from missionsim.mission.model import Mission
from missionsim.mission.problems import InputError, Problem
from missionsim.verification.outcome import overall


@dataclass(frozen=True)
class CampaignResult:
    verdict: str
    runs: int
    cases: tuple[Case, ...]


def complete(
    journal: Journal,
    mission: Mission,
    design: Design,
    runs: int,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> CampaignResult:
    if left := [record.run for record in journal.beyond(runs) if record.verdict != "pass"]:
        message = f"the folder has run {max(left)}, which did not pass and would be left out"
        raise InputError(Problem(f"{message}. Give {max(left) + 1} or more.", "--runs"))
    total = runs * len(design.cases)
    done = sum(journal.has(run, case) for run in range(runs) for case in design.cases)
    jobs = (
        (run, case) for run in range(runs) for case in design.cases if not journal.has(run, case)
    )
    count = min(workers or _cores(), total - done)
    tell = progress or (lambda done, total: None)
    tell(done, total)
    if count:
        flights = on_cluster(design, jobs, scheduler) if scheduler else locally(design, jobs, count)
        with closing(flights):
            for record in flights:
                journal.add(record)
                tell(done := done + 1, total)
    cases = tuple(
        summarize(mission, case, (journal.read(run, case) for run in range(runs)), runs)
        for case in design.cases
    )
    return CampaignResult(overall(case.verdict for case in cases), runs, cases)


def _cores() -> int:
    from loky import cpu_count

    return int(cpu_count())
