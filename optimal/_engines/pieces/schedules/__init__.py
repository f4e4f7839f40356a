"""Primal heuristics: they find schedules and prove nothing."""
