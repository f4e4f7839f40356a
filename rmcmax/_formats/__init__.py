"""Files to instances and schedules, and back. docs/formats.md lists what is accepted and what is inferred."""
