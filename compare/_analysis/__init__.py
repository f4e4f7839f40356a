"""From a study's rows to its summaries and statistical tests."""
