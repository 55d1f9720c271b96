"""What every step stands on: settings, JSON, the request's state, and Django's private parts."""
