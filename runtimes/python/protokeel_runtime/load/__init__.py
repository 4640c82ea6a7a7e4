"""The state behind load control. Nothing here sends a request."""
