"""An exception as plain, scrubbed text."""
