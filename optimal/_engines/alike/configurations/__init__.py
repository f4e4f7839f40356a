"""The configuration LP, whose variables are the ways to fill one machine, and the searches that go by it."""
