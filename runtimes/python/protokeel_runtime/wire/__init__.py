"""The transport: Connect, the HTTP client, and the classification of their failures."""
