# A real package, because a dependency installs a top-level `tests` that would otherwise win the import.
