"""TLS for the connections that we open."""

import ssl
from pathlib import Path


def client_context(
    ca_file: Path | None, cert_file: Path | None, key_file: Path | None
) -> ssl.SSLContext:
    """Return a TLS context that trusts `ca_file`, or else the system's authorities.

    With `cert_file` it also presents a client certificate. Raises `OSError` for an unusable file.
    """
    context = ssl.create_default_context(cafile=ca_file)
    if cert_file:
        context.load_cert_chain(cert_file, key_file, password="")
    return context


def check_certificates(ca_file: Path | None, cert_file: Path | None, key_file: Path | None) -> None:
    """Raise `ValueError`, for a settings' validator, unless the files make a TLS context."""
    if key_file and not cert_file:
        raise ValueError("has a key_file, so it needs a cert_file")
    try:
        client_context(ca_file, cert_file, key_file)
    except OSError as error:
        raise ValueError(f"has a certificate or key that cannot be used: {error}") from None
