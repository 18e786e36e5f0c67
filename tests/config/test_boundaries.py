"""Boundaries as they are downloaded, and which unit each polygon is taken for."""

import json
import math
import re
from pathlib import Path

import pytest

from filaria.config.reading import read_configs
from filaria.errors import InputError
from filaria.pipeline.plan import load
from filaria.reporting.area_matching import named_units
from filaria.tables.boundaries import misplacement, read_boundaries
from tests.support import filaria

pytestmark = pytest.mark.usefixtures("cases")
UNITS = [
    {"site": "leo_1", "label": "Léo, Ruritania", "longitude": -2.0, "latitude": 11.0},
    {"site": "po_2", "label": "Po, Ruritania", "longitude": -1.0, "latitude": 11.2},
    {"site": "gaoua_3", "label": "Gaoua, Ruritania", "longitude": -3.0, "latitude": 10.3},
]
UNPLACED = [unit | {"longitude": math.nan, "latitude": math.nan} for unit in UNITS]
IN_THE_FILE = ["gaoua_3", "leo_1", "po_2"]


def read(whole):
    Path("typed.json").write_text(whole if isinstance(whole, str) else json.dumps(whole))
    return read_boundaries(Path("typed.json")).areas


def sites(areas, units=UNITS):
    return [unit and unit["site"] for unit in named_units(areas, units)]


def features():
    return json.loads(Path("row_numbers.geojson").read_text())["features"]


def square(east, north):
    corners = [[east + x, north + y] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
    return {"geometry": {"type": "Polygon", "coordinates": [corners]}}


@pytest.mark.parametrize("units", [UNITS, UNPLACED])
def test_names_come_before_row_numbers(units):
    assert sites(read_boundaries(Path("row_numbers.geojson")).areas, units) == IN_THE_FILE
    misspelt = features()
    misspelt[0]["properties"]["name"] = "Gawa"
    assert sites(read({"features": misspelt}), units) == [None, "leo_1", "po_2"]


@pytest.mark.parametrize("units", [UNITS, UNPLACED])
@pytest.mark.parametrize("key", ["OBJECTID", "fid", "id", "number"])
def test_row_numbers_alone_shade_nothing(key, units):
    numbered = [each | {"properties": {key: n}} for n, each in enumerate(features(), 1)]
    assert sites(read({"features": numbered}), units) == [None] * 3


@pytest.mark.parametrize(
    ("ids", "found"),
    [((3, 1, 2), IN_THE_FILE), (("Gaoua", "Leo", "Po"), IN_THE_FILE), ((1, 2, 3), [None] * 3)],
)
def test_a_features_own_id_counts(ids, found):
    own = [each | {"id": n, "properties": None} for n, each in zip(ids, features(), strict=True)]
    assert sites(read({"features": own})) == found


@pytest.mark.parametrize("neighbour", ["BOR00950", "BOR00701"])
def test_ids_are_matched_after_their_country_s_code(neighbour):
    names = ("norvale_701", "Norvale"), ("estmere_702", "Estmere"), ("tarvo_703", "Tarvo")
    units = [UNPLACED[0] | {"site": site, "label": f"{name}, Ruritania"} for site, name in names]
    text = Path("ids_with_country_prefix.geojson").read_text().replace("BOR00950", neighbour)
    assert sites(read(text), units) == ["norvale_701", "estmere_702", "tarvo_703", None]


def test_a_namesake_far_away_is_not_shaded():
    far = square(5, 5) | {"properties": {"name": "Po"}}
    assert sites(read({"features": [*features(), far]})) == [*IN_THE_FILE, None]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-le", "utf-8-sig"])
def test_any_usual_encoding_is_read(encoding):
    file = Path("saved_as_ansi.geojson")
    file.write_bytes(file.read_bytes().decode("cp1252").encode(encoding))
    areas = read_boundaries(file).areas
    assert areas[0].properties["name"] == "Léo"
    assert sites(areas) == ["leo_1", "po_2", "gaoua_3"]


def test_topojson_is_read():
    assert load(read_configs([Path("topojson.yaml")])[0]).warnings == []
    first = read_boundaries(Path("units.topojson")).areas[0]
    assert (first.properties, first.box()) == ({"shapeName": "Norvale"}, (-2.6, 11, -2.1, 11.5))


def test_topojson_is_unpacked_and_its_finest_layer_taken():
    halves = [{"type": "Polygon", "arcs": [[0, 1]]}, {"type": "MultiPolygon", "arcs": [[[-1, 2]]]}]
    west, east = read(
        {
            "type": "Topology",
            "transform": {"scale": [0.5, 0.25], "translate": [10, 20]},
            "arcs": [[[2, 0], [0, 4]], [[2, 4], [-2, 0], [2, -4]], [[2, 0], [2, 0], [-2, 4]]],
            "objects": {
                "country": {"type": "Polygon", "arcs": [[1, 2]]},
                "units": {"type": "GeometryCollection", "geometries": halves},
            },
        }
    )
    assert (west.box(), east.box()) == ((10, 20, 11, 21), (11, 20, 12, 21))
    assert east.rings[0][:2] == [(11, 21), (11, 20)]


def test_boundaries_of_another_country_get_a_warning(cases):
    printed = filaria(cases, "run", "-n", "--configfile", "boundaries_elsewhere.yaml")
    assert "another_country.geojson: warning: no polygon is near any unit" in printed


@pytest.mark.parametrize("corners", [[(-3, 10), (-2, 11)], [(7, 7), (8, 11), (9, 12), (4, 9)]])
def test_latitude_first_gets_a_warning(corners):
    positions = [(east + 0.5, north + 0.5) for east, north in corners]
    right, swapped = (read({"features": [square(*c[::way]) for c in corners]}) for way in (1, -1))
    assert misplacement(right, positions) is None
    assert "latitude first" in misplacement(swapped, positions)


SHARED_ARCS = {
    "type": "Topology",
    "arcs": [[[0, 0]] * 2000],
    "objects": {"a": {"type": "Polygon", "arcs": [[0] * 2000]}},
}
REFUSED = {
    "limit of 3,000,000 points": SHARED_ARCS,
    "3,000,000 points": "[" + "[]," * 3_000_001 + "[]]",
    "limit of 30 levels": '{"a":' * 40 + "1" + "}" * 40,
    "'features' is given twice": '{"features": [], "features": [1]}',
    "put latitude first": square(-6, 145),
    "are not degrees": square(500_000, 1_200_000),
    "KML": "<kml></kml>",
    "Esri's JSON": {"spatialReference": {}, "features": []},
    "line 1: this is not GeoJSON": '{"features": [',
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_faulty_file_is_refused_with_its_cause(message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(REFUSED[message])


def test_a_deep_or_huge_file_is_refused_by_the_plan():
    with Path("huge.geojson").open("wb") as stream:
        stream.truncate(10**8 + 1)
    for file, limit in (("deep.geojson", "30 levels"), ("huge.geojson", "100 MB")):
        with pytest.raises(InputError, match=f"^{file}: .* limit of {limit}"):
            load({"espen": {"surveys": "espen_sites.csv", "boundaries": file}})
