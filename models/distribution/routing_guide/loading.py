"""Put orders into given spaces, dividing few of them."""

from collections.abc import Iterator, Sequence

Pieces = list[tuple[int, float]]
"""Of one item: each space that it goes into, and how much."""

_SEARCH_STEPS = 2000


def fill(sizes: Sequence[float], spaces: Sequence[float], tolerance: float) -> list[Pieces]:
    """Fill the spaces one by one, the largest first. Together they must hold all, within `tolerance`.

    An item is divided only if the later spaces could not hold the rest otherwise, so at most once for each space.
    """
    left, pieces = dict(enumerate(sizes)), [Pieces() for _ in sizes]
    order, later = sorted(range(len(spaces)), key=lambda space: -spaces[space]), sum(spaces)
    for space in order:
        room, later = spaces[space], later - spaces[space]
        items = sorted(left, key=lambda item: -left[item])
        if not items:
            break
        if space == order[-1] or sum(left.values()) <= room + tolerance:
            chosen = items
        elif left[items[0]] > room + tolerance:
            # No later space is larger, so it must be divided anyway.
            pieces[items[0]].append((space, room))
            left[items[0]] -= room
            continue
        else:
            chosen = [items[place] for place in _fullest([left[item] for item in items], room, tolerance)]
        for item in chosen:
            room -= left[item]
            pieces[item].append((space, left.pop(item)))
        while left and room > tolerance and sum(left.values()) > later + tolerance:
            item = max(left, key=lambda item: (bool(pieces[item]), left[item]))
            part = left[item] if left[item] <= room + tolerance else room
            pieces[item].append((space, part))
            room, left[item] = room - part, left[item] - part
            if not left[item]:
                del left[item]
    return pieces


def _fullest(sizes: Sequence[float], room: float, tolerance: float) -> list[int]:
    """Of sizes in falling order, the first and those others that leave least room, as far as a short search finds."""
    chosen, rooms, place = [0], [room - sizes[0]], 1
    best, least = [0], rooms[0]
    for _ in range(_SEARCH_STEPS):
        for other in range(place, len(sizes)):
            if sizes[other] <= rooms[-1] + tolerance:
                chosen.append(other)
                rooms.append(rooms[-1] - sizes[other])
        if rooms[-1] < least:
            best, least = chosen.copy(), rooms[-1]
        if least <= tolerance or len(chosen) == 1:
            break
        dropped, _ = chosen.pop(), rooms.pop()
        place = next((other for other in range(dropped, len(sizes)) if sizes[other] < sizes[dropped]), len(sizes))
    return best


def paired(first: Pieces, second: Pieces, size: float, tolerance: float) -> Iterator[tuple[int, int, float]]:
    """Take `size` off the fronts of two lists of pieces, as amounts that have one space in each."""
    while size > tolerance and first and second:
        amount = min(size, first[0][1], second[0][1])
        yield first[0][0], second[0][0], amount
        size -= amount
        for pieces in (first, second):
            pieces[0] = pieces[0][0], pieces[0][1] - amount
            if pieces[0][1] <= tolerance:
                del pieces[0]
