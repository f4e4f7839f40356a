"""The engine for alike machines and equal tasks. It works on their types."""
