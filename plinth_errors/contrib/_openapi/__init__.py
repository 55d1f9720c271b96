"""Error responses in an OpenAPI document, whichever library wrote it."""
