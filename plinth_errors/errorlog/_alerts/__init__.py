"""Tells people of an error, once across all processes.

With each batch, `outbox` stores a row for each alert and channel. A `courier` sends one channel's
rows, singly or as a summary, and `alerter` gives each courier a thread.
"""
