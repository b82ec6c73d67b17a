"""Flags in, exit status out. No arithmetic."""
