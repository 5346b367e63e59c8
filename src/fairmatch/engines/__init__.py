"""The ways to run a mechanism. All give the same allocation."""
