"""Whose fault was a refusal that the project did not declare?

It is the client's only if the client sent one of the refused fields, or that very value, in the
body or the query. Where no field is named, any field of the model counts. Anything else is at
least a warning in the error log.
"""

from plinth_errors._translate.client_input import ClientInput
from plinth_errors._translate.facts import Facts
from plinth_errors._translate.refusal import Refusal, is_hard_to_store
from plinth_errors._translate.verdict import Verdict
from plinth_errors._values import text_of
from plinth_errors.db._violation import Kind
from plinth_errors.errors import Internal

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

_DEEP_JSON = 30


def assign_blame(verdict: Verdict, facts: Facts) -> Verdict:
    """Return the verdict as it is, marked as suspect, or replaced with a crash."""
    rule, kind = (
        verdict.rule,
        verdict.rule.kind if verdict.rule and verdict.is_from_database else None,
    )
    if verdict.error.status >= 500 or (rule and (rule.declared_error({}) or rule.is_protected)):
        return verdict
    if kind not in (None, Kind.INVALID_VALUE) and facts.method in SAFE_METHODS:
        return Verdict(Internal())
    if kind is Kind.STILL_REFERENCED:
        return verdict
    refusal, sent = facts.refusal, facts.sent
    if refusal is None or sent is None:  # they could not be read
        verdict.is_suspect = True
        return verdict
    has_field = sent.has_any_name(refusal.names) or any(
        place.is_sent(refusal.fields, sent) for place in facts.body_objects or ()
    )
    has_value = bool(sent.holders_of(refusal.values))
    is_certain = has_value or (has_field and not refusal.names_no_field)
    if kind is Kind.INVALID_VALUE and not (is_certain or _may_break_limit(refusal, sent, facts)):
        return Verdict(Internal())
    verdict.is_suspect = not (has_field or has_value)
    return verdict


def is_servers_data(refusal: Refusal, sent: ClientInput) -> bool:
    """Whether a serializer refused data that the client did not send, such as a service's reply.

    A file's rows are the client's too, and we cannot look into those.
    """
    if not refusal.values or sent.has_upload:
        return False
    return not (sent.has_any_name(refusal.names) or sent.holders_of(refusal.values))


def _may_break_limit(refusal: Refusal, sent: ClientInput, facts: Facts) -> bool:
    """Whether the client's input can have broken a limit, say through a sum or a longer text."""
    given = [*sent.path_values, *(part for node in sent.nodes for part in (node.key, node.value))]
    is_deep = any(node.depth > _DEEP_JSON for node in sent.nodes)
    if sent.is_body_lost or is_deep or any(map(is_hard_to_store, given)):
        return True
    texts = [value for value in refusal.values if isinstance(value, str)]
    if any("\0" in text or not text.isascii() for text in texts) and not refusal.rows:
        return True  # a lookup by such text, which may have come in a cookie or a header
    if facts.method in SAFE_METHODS or not refusal.rows:
        return False
    values = [
        value for value in (*sent.path_values, *(n.value for n in sent.nodes)) if text_of(value)
    ]
    is_text = not refusal.names_no_field and len(texts) == sum(
        v is not None for v in refusal.values
    )
    return any(isinstance(value, str) for value in values) if is_text else bool(values)
