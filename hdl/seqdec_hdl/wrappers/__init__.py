"""What goes around any frame core, and keeps its ports."""
