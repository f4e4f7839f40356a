"""The model that a user may add to. `model.py` is its public face, and `driver.py` solves it."""
