"""Showing things to people: the style of figures, and the Gantt chart."""
