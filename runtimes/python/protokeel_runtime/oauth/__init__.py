"""OAuth 2 credentials, on oauthlib."""
