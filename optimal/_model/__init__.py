"""The linear model. `assignment.py` states it, and a module for each solver hands it over."""
