"""A project with the usual neighbours. `WITH_US` in the environment adds this package."""
