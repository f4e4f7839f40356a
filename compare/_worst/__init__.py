"""The search for the instance on which a method does worst."""
