"""Which buses hang together."""

from collections.abc import Iterable


def connected_groups(buses: Iterable[str], links: Iterable[tuple[str, str]]) -> list[list[str]]:
    """The groups of buses that the links join, each starting with its first bus."""
    neighbours: dict[str, list[str]] = {bus: [] for bus in buses}
    for one, other in links:
        if one in neighbours and other in neighbours:
            neighbours[one].append(other)
            neighbours[other].append(one)
    groups, seen = [], set()
    for start in neighbours:
        if start not in seen:
            seen.add(start)
            group = [start]
            for bus in group:
                fresh = [other for other in dict.fromkeys(neighbours[bus]) if other not in seen]
                seen.update(fresh)
                group += fresh
            groups.append(group)
    return groups
