"""Failures outside a request. Each file connects one source."""
