"""The tables of buses and corridors that papers on transmission expansion print."""
