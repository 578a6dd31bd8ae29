"""Bytes in, a typed table out. This is the one place where a value is given a type."""
