"""Notices that a known error has suddenly become much more frequent.

All that it needs is in the group's own row, which the writer has locked and saves anyway.
"""

from dataclasses import dataclass

from plinth_errors.errorlog._collect.buffer import Tally
from plinth_errors.errorlog.models import ErrorGroup

WINDOW = 300
AT_LEAST = 50
TIMES_USUAL = 10
HALF_LIFE = 3600
# After an alert. By its end the burst counts as usual, so a storm that goes on alerts once.
QUIET = 3 * WINDOW


@dataclass
class _Pace:
    window: int
    # The busiest earlier window, fading. Not the last, in which this spike may have begun.
    usual: float
    previous: float = 0
    current: float = 0
    quiet_until: float = 0

    def move_to(self, window: int) -> None:
        if (steps := window - self.window) > 0:
            past, self.previous = [self.usual, self.previous], self.current
            if steps > 1:
                past, self.previous = [*past, self.current], 0
            self.usual = max(past) * 0.5 ** (steps * WINDOW / HALF_LIFE)
            self.window, self.current = window, 0


def is_spike(group: ErrorGroup, tally: Tally) -> bool:
    """Adds the tally to the group's pace. Call it before the tally changes the group."""
    now = tally.last_time
    window, age = int(now // WINDOW), now - group.first_seen.timestamp()
    # A group from an older release starts from its average.
    pace = _Pace(**group.pace) if group.pace else _Pace(window, group.count / max(1, age / WINDOW))
    pace.move_to(window)
    if window == pace.window:
        # What piled up during an outage did not all happen now.
        pace.current += tally.count / max(1, (now - tally.first_time) / WINDOW)
    is_open = group.status == ErrorGroup.Status.OPEN
    is_high = pace.current >= max(AT_LEAST, TIMES_USUAL * pace.usual)
    spikes = is_open and is_high and age >= QUIET and now >= pace.quiet_until
    if spikes or not is_open:  # a regression and the end of a mute have alerts of their own
        pace.quiet_until = now + QUIET
    group.pace = vars(pace)
    return spikes


def rate_of(group: ErrorGroup) -> str:
    pace = _Pace(**group.pace)
    count, usual = max(pace.current, pace.previous), max(1, pace.usual)
    return f"{count:.0f} within {WINDOW // 60} minutes, usually {usual:.0f} at most"
