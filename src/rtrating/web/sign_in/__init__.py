"""Finding out who has sent a request: by a token of the settings, or by OpenID Connect."""
