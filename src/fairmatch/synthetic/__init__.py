"""Seeded markets for trying, testing and measuring."""
