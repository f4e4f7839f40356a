"""A last, brief pass that makes a schedule easier to run. It never raises the makespan."""
