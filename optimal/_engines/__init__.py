"""The engines. Each decides, on its own view of a problem, whether a placement fits a room on each machine."""
