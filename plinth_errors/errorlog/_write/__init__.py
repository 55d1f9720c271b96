"""Runs behind the request, on the writer's thread: batches and retention."""
