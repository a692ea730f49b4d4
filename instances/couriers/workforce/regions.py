"""Regions, distances and route shares, from the sheets Regions and Routes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hedgeway.instances.couriers.checks import check_row_limit
from hedgeway.instances.couriers.coordinates import in_km
from hedgeway.instances.couriers.workforce.schema import MOST_REGIONS
from hedgeway.instances.couriers.zone_pairs import both_ways, filled_from, pair_matrix, straight_lines
from hedgeway.instances.workbook.names import listed, quoted
from hedgeway.instances.workbook.reader import Workbook
from hedgeway.instances.workbook.table import Row, SheetTable
from hedgeway.saa.arrays import Floats
from hedgeway.saa.messages import plural


@dataclass(frozen=True)
class Geography:
    """Each matrix of shares is by origin and destination. None leaves a pattern to its default."""

    regions: tuple[str, ...]
    distance: Floats
    requests: Sequence[Floats]
    """One for each window. Each sums to one."""
    gig_origins: Floats | None = None
    occasional_origins: Floats | None = None
    occasional_destinations: Floats | None = None


def centre_distances(centres: Floats, cell_size: float) -> Floats:
    """Straight lines between regions. Within one, a trip is half a side long, as in section 4.1."""
    distance = straight_lines(centres)
    np.fill_diagonal(distance, cell_size / 2)
    return distance


def geography_from_sheets(workbook: Workbook, windows: int) -> Geography:
    regions, routes = workbook["Regions"], workbook["Routes"]
    check_row_limit(regions, "region", MOST_REGIONS)
    places = {row["region"]: place for place, row in enumerate(regions)}
    if len(regions) > MOST_REGIONS or len(places) < len(regions) or None in places:
        # Routes cannot be placed beside a blank or repeated name, which has its fault already.
        workbook.raise_faults()
    origins = {
        column: _shares(workbook, regions, regions.rows, column, "the regions")
        for column in ("request_share", "gig_share", "occasional_share")
        if column == "request_share" or any(row.has(column) for row in regions)
    }
    onward = _destinations(workbook, places, "request_share", origins["request_share"])
    occasional = None
    if any(row.has("occasional_share") for row in routes):
        occasional = _destinations(workbook, places, "occasional_share", origins.get("occasional_share"))
    distance = _distances(workbook, places)
    workbook.raise_faults()
    requests = [origins["request_share"][:, None] * onward] * windows
    return Geography(
        tuple(places), distance, requests, origins.get("gig_share"), origins.get("occasional_share"), occasional
    )


def _shares(workbook: Workbook, table: SheetTable, rows: Sequence[Row], column: str, whose: str) -> Floats:
    """The column's shares, scaled to sum to one if rounding could explain the difference."""
    values = np.array([row[column] or 0.0 for row in rows])
    half_unit = 0.005 if np.allclose(values, values.round(2), rtol=0, atol=1e-9) else 0.0005
    total, allowed = values.sum(), np.clip(half_unit * len(rows), 0.01, 0.1) + 1e-9
    if any(column in row.refused for row in rows):
        return values
    if abs(total - 1) > allowed:
        numbers = f"{plural('row', len(rows))} {listed([str(row.number) for row in rows], 8)}"
        cause = f"{column} sums to {total:.4g} over {whose} ({numbers})."
        table.fault(rows[0], column, "bad-shares", cause, "Make it sum to 1.", total=float(total))
        return values
    if abs(total - 1) > 1e-6:
        workbook.note("rescaled-to-one", table.place, f"{column} misses 1 by rounding, and was scaled to sum to 1.")
    return values / total


def _destinations(workbook: Workbook, places: dict[str, int], column: str, origins: Floats | None) -> Floats:
    regions, routes = workbook["Regions"], workbook["Routes"]
    shares, complete = np.zeros((len(places), len(places))), all(row.has("origin", "destination") for row in routes)
    for region in regions if complete and routes.readable else ():
        name = region["region"]
        rows = [row for row in routes if row["origin"] == name and (row.has(column) or column in row.refused)]
        needed = origins is not None and origins[places[name]] > 0
        if rows and (needed or any(row[column] for row in rows)):
            values = _shares(workbook, routes, rows, column, f"the routes from {quoted(name)}")
            shares[places[name], [places[row["destination"]] for row in rows]] = values
        elif needed:
            cause = f"no row of Routes has a {column} from {quoted(name)}."
            regions.fault(region, column, "missing-row", cause, "Add its routes, or set this share to 0.")
    return shares


def _distances(workbook: Workbook, places: dict[str, int]) -> Floats:
    regions, routes = workbook["Regions"], workbook["Routes"]
    centres = in_km(workbook, np.array([[row["x"], row["y"]] for row in regions], dtype=float))
    stated = both_ways(pair_matrix(routes, "distance", places))
    distance = filled_from(stated, centre_distances(centres, workbook.settings["cell_size"]))
    for place, row in enumerate(regions):
        unknown, same = np.flatnonzero(np.isnan(distance[place])), np.flatnonzero(distance[place, :place] == 0)
        if len(unknown) and not row.has("x", "y") and not {"x", "y"} & set(row.refused):
            cause = f"the distance to {quoted(regions.rows[unknown[0]]['region'])} is not known."
            remedy = "Give x and y, or that route's distance in Routes."
            regions.fault(row, "y" if row.has("x") else "x", "blank-cell", cause, remedy)
        elif len(same):
            cause = f"{quoted(regions.rows[same[0]]['region'])} has the same centre."
            regions.fault(row, "x", "same-place", cause, "Correct one, or give their distance in Routes.")
    return distance
