"""What went wrong: inside the runtime, and as the caller sees it."""
