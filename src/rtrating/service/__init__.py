"""The daemon: the only place where feeds, engine, store and outputs are wired together."""
