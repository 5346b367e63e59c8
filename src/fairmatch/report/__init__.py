"""Outcomes presented to people."""
