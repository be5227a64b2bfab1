"""The log of what happened."""

from collections.abc import Mapping
from dataclasses import dataclass, field

#: What these actors log is known on the ground at once, or else once it has come down.
ON_THE_GROUND = ("team", "passes", "timeline")
ON_BOARD = ("separation", "modes", "watchdog", "power", "computer", "script")

#: The kinds of event: what the subject of each is, and what it means.
KINDS = {
    "separation": ("", "Release from the launcher."),
    "activation": ("", "The spacecraft switches on. Flight software starts at the next tick."),
    "mode": ("mode", "A mode starts."),
    "mode_end": ("mode", "A mode ends."),
    "watchdog": ("", "The spin-up watchdog acts."),
    "protection": ("protection", "Fault protection trips."),
    "recovery": ("protection", "It recovers by its rule."),
    "reset": ("", "The computer stops, by a fault or in a brown-out, or cannot start."),
    "boot": ("", "It starts again."),
    "brownout": ("", "The battery runs flat, and everything stops."),
    "brownout_end": ("", "It has charged to `restart`."),
    "shed": ("", "Loads are shed."),
    "restore": ("", "They are switched on again."),
    "burn": ("thruster", "A thruster starts."),
    "burn_end": ("thruster", "It stops."),
    "overflow": ("", "The recorder starts to lose data."),
    "umbra_entry": ("", "The Sun is wholly hidden."),
    "umbra_exit": ("", "It shows again."),
    "penumbra_entry": ("", "The Earth touches the Sun's disc."),
    "penumbra_exit": ("", "It leaves the disc."),
    "reentry": ("", "The run ends at `reentry_altitude`."),
    "aos": ("station", "A geometric pass starts, worked or not."),
    "los": ("station", "It ends."),
    "contact": ("station", "The link comes up for the first time in a worked pass."),
    "contact_resumed": ("station", "It comes up again in the same pass."),
    "contact_end": ("station", "It goes down, each time that it does."),
    "contact_missed": ("station", "A pass that was to be worked ends with no link."),
    "pass_end": ("station", "A pass that was to be worked ends, with a link or without."),
    "downlink": ("station", "Horizon bursts have come down."),
    "burst": ("", "The ground has read a burst."),
    "determination": ("", "The ground issues a state."),
    "upload": ("station", "A plan from flight dynamics is sent."),
    "upload_held": ("", "Plans are held on the ground."),
    "upload_approved": ("", "They may go up again."),
    "upload_lost": ("", "What was sent never arrived."),
    "command_queued": ("command", "A command waits on the ground."),
    "command_sent": ("command", "It is sent."),
    "command_run": ("command", "It runs."),
    "command_rejected": ("command", "It will not run, and why."),
    "command_stopped": ("command", "It is cut short, and why."),
    "never_played": ("", "At the end: an entry of the timeline whose time never came."),
    "no_effect": ("", "At the end: a fault that had nothing to act on, and why."),
    "note": ("", "A timeline's note."),
    "fault": ("", "A fault starts."),
    "fault_end": ("", "It ends."),
}

#: An event happens in the state that held just before it. These name the start of a state, and so
#: count in that one as well.
OPENING = frozenset(
    {
        *("separation", "activation", "mode", "boot", "brownout", "shed", "burn"),
        *("umbra_entry", "penumbra_entry", "aos", "contact", "contact_resumed"),
    }
)
#: These follow from a LOS at its own instant, and count in the state that it ended as well.
CLOSING = frozenset({"contact_end", "contact_missed", "pass_end"})


@dataclass(frozen=True)
class Event:
    """One row of `events.csv`."""

    t_s: float
    actor: str
    event: str
    subject: str = ""
    detail: str = ""
    #: The moment that it speaks of, if not `t_s`: a state is determined long after its epoch.
    epoch_s: float | None = None
    #: Numbers that it carries, in SI units. Some are signals that requirements can use.
    values: Mapping[str, float] = field(default_factory=dict)

    @property
    def moment_s(self) -> float:
        return self.t_s if self.epoch_s is None else self.epoch_s
