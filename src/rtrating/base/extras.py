"""The check for optional libraries, which only some protocols and studies need."""

from importlib import import_module


def require_extra(extra: str, module: str) -> None:
    """Raise `ValueError`, naming the pip `extra` to install, unless `module` can be imported."""
    try:
        import_module(module)
    except ImportError as error:
        raise ValueError(f'needs an extra ({error}); run pip install ".[{extra}]"') from None
