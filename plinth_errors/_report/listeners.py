"""How the error log hears of a failure, so that the core need not import it."""

from django.dispatch import Signal

# A 5xx, or a 4xx that may be the server's fault: failure.
failure_reported = Signal()

# A 5xx response that came with no exception: request, response.
server_error_returned = Signal()

# An exception that goes to the server, past all of Django's handling: request, exc, in_body.
exception_escaped = Signal()
