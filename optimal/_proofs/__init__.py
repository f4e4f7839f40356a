"""Certificates and verification. The checker stands apart, in `optimal.checker`."""
