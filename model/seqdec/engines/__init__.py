"""Running a configuration: what every engine does, and the model."""
