"""What clients and providers say to each other. Each protocol is written once, over a shard."""
