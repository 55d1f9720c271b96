"""The second step: an `AppError` becomes a response."""
