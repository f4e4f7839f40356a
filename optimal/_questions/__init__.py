"""What a caller may ask. Each question is a short driver of the search."""
