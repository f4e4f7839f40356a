"""The `rmcmax` command: parses, calls the API, prints. Each command imports what it needs, so that help is quick."""

from rmcmax_cli._app import main

__all__ = ["main"]
