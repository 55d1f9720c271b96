"""The parts of the schema hook that know DRF and drf-spectacular."""
