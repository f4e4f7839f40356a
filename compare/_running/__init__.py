"""What a study runs, and where: instances, methods, jobs, the journal, executors."""
