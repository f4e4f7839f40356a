"""Certificates and their steps. The checker stands apart, in `optimal.checker`."""
