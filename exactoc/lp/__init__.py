"""Exact linear programming, and the sparse linear algebra under it."""
