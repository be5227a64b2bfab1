"""Ways to read a result."""


def times(result, kind, subject=None):
    return [e.t_s for e in result.events if e.event == kind and subject in (None, e.subject)]


def measured(result):
    return [outcome.measured for outcome in result.requirements]


def verdicts(result):
    return [outcome.verdict for outcome in result.requirements]


def heard(result, name):
    """Return a signal as it came down at the start of each contact."""
    return [event.values[name] for event in result.events if event.event == "contact"]
