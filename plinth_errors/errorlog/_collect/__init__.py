"""Runs inside the failing request: bounded, with no query and no wait."""
