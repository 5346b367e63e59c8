"""What can be said about an allocation once it exists."""
