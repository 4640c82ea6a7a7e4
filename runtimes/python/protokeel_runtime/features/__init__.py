"""What is built on calls: lists, operations, resumption and telemetry."""
