"""GSI's elevation tiles under a map's roads, fetched once and kept in the user's cache."""

import io
from pathlib import Path
from zipfile import ZipFile, ZipInfo

import numpy as np
import shapely
from pyproj import Transformer

from scenarios.base.errors import InputError
from scenarios.roads.elevation.grids import MERCATOR_METRES, WEB_MERCATOR, tile
from scenarios.roads.fetching import ask, kept, server_for
from scenarios.roads.network import Roads

TILES = "https://cyberjapandata.gsi.go.jp/xyz/dem_png"
FINEST_ZOOM = 14
"""Cells of about 8 m, which cover all of Japan."""
MOST_TILES = 200


def gsi_tiles(roads: Roads) -> Path:
    """A zip of zoom/x/y.png. A large area gets coarser tiles."""
    lonlat = roads.plane.lonlat(shapely.get_coordinates(shapely.segmentize(roads.links.line.to_numpy(), 100)))
    x, y = Transformer.from_crs(4326, WEB_MERCATOR, always_xy=True).transform(*lonlat.T)
    cells = np.unique(((np.c_[x, -y] / MERCATOR_METRES + 0.5) * 2**FINEST_ZOOM).astype(int), axis=0)
    zoom = FINEST_ZOOM
    while len(cells) > MOST_TILES:
        cells, zoom = np.unique(cells // 2, axis=0), zoom - 1
    names, server = [f"{zoom}/{x}/{y}.png" for x, y in cells], server_for("GSI", TILES)

    def fetch() -> bytes:
        with ZipFile(content := io.BytesIO(), "w") as archive:
            for name in names:
                if (reply := ask(server, name, may_lack=True)).ok:  # there are none of the sea
                    try:
                        tile(name, reply.content)
                    except (OSError, SyntaxError) as error:
                        raise ValueError from error
                    archive.writestr(ZipInfo(name), reply.content)
            if not archive.namelist():
                raise InputError(
                    "{server} has no elevation for this area. GSI's tiles cover only Japan.", server=server
                )
        return content.getvalue()

    return kept(server, " ".join(names), fetch, ".zip")
