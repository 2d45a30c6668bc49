"""What the cores share: RAMs, buffers, counters and the weighing of branches."""
