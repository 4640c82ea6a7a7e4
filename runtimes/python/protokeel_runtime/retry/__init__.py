"""Whether to try again, and when. Nothing here does I/O."""
