"""Algorithms by name: what ships, plugins, parameters and the hash of their code."""
