"""Sharing tasks out among alike machines. The engines, the final pass and `split` all do that."""
