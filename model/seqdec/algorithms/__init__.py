"""The searches. Each has a module with its options, defaults, checks and kernel, and a line in `table`."""
