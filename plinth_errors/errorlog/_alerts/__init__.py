"""Tells people of an error, once across all processes.

The writer flags a group. `outbox` turns the flag into a row for each channel, a `courier` sends
one channel's rows, and `alerter` gives each courier a thread.
"""
