"""Libraries that only some protocols and studies need."""

from importlib import import_module


def require_extra(extra: str, module: str) -> None:
    """Raise `ValueError`, for a settings' validator, unless an extra's module can be imported."""
    try:
        import_module(module)
    except ImportError as error:
        raise ValueError(f'needs an extra ({error}); run pip install ".[{extra}]"') from None
