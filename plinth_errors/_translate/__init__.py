"""The first step: read an exception once, decide what it stands for, then add the detail."""

from plinth_errors._guard import guarded
from plinth_errors._translate.annotate import add_detail
from plinth_errors._translate.decide import decide
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.verdict import Verdict
from plinth_errors.errors import Internal


def translate(facts: Facts) -> Verdict:
    """Return what any exception means for the client. It never raises."""
    verdict = guarded(decide, facts) or Verdict(Internal())
    if verdict.error.status != 500:
        add_detail(verdict, facts.members[0] if facts.members and not facts.mapped else facts)
    return verdict
