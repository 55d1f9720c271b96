"""Finding, telling and triaging errors: what the admin and the `errorlog` command share."""
