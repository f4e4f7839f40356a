"""Showing things to people: safe text, the style of figures, the Gantt chart."""
