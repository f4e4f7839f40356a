"""Column enumeration (Baldacci, Christofides & Mingozzi 2008), and a tree that chooses among the columns."""
