"""The engine that takes the pieces one by one. It serves any machines."""
