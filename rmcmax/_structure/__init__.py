"""Which machines and tasks are equal, or proportional."""
