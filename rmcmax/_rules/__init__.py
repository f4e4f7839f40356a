"""What people ask of a schedule beside its times: groups, setups, pins, and a cap on tasks."""
