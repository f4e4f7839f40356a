"""What depends on the operating system: files and cores."""
