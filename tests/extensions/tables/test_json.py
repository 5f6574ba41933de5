"""Tables and matrices in JSON: lists of records, GeoJSON, and the replies of routers."""

import json

import pytest

import psoma
from psoma import InputError

PLACES = [
    {"name": "A", "lat": 47, "lon": 11, "profit": None},
    {"name": "B", "lat": 47.1, "lon": 11, "profit": 4, "tags": ["new"]},
    {"name": "C", "lat": 47.3, "lon": 11, "profit": 7},
]
TRAVEL = [[0, 600, 1800], [660, 0, 1200], [1860, 1260, 0]]
ORDER = [2, 0, 1]
SHUFFLED = [[row[column] for column in ORDER] for row in TRAVEL]
WHERE = [{"location": [place["lon"], place["lat"]]} for place in PLACES]


@pytest.fixture
def read(tmp_path):
    def read(places=PLACES, **options):
        options = {"places": places, "vehicles": 1, "limit": 9000} | options
        for name in options.keys() & {"places", "matrix", "vehicles"}:
            if isinstance(options[name], list | dict):
                (tmp_path / f"{name}.json").write_text(json.dumps(options[name]))
                options[name] = tmp_path / f"{name}.json"
        return psoma.read(options.pop("places"), **options)

    return read


def google(travel, destinations):
    rows = [[{"status": "OK", "duration": {"value": time}} for time in row] for row in travel]
    addresses = {"origin_addresses": list("ABC"), "destination_addresses": list(destinations)}
    return {"status": "OK", "rows": [{"elements": row} for row in rows]} | addresses


def feature(kind, coordinates):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"properties": {"profit": 0}, "geometry": geometry}


def test_a_list_of_records_is_a_table_of_places_of_vehicles_or_of_arcs(read):
    arcs = [{"from": "A", "to": "B", "time": 5}, {"from": "B", "to": "C", "time": 6}]
    instance = read(vehicles=[{"start": "A", "limit": 20}], limit=None, matrix=arcs)
    assert (instance.names, instance.profits.tolist()) == (("A", "B", "C"), [0, 4, 7])
    assert (instance.limit, instance.travel[1, 2]) == (20, 6)


def test_a_record_is_named_by_its_number(read):
    with pytest.raises(InputError, match=r"row 2 \('B'\), column 'lat'"):
        read([PLACES[0], PLACES[1] | {"lat": "north"}])
    with pytest.raises(InputError, match="JSON of another kind"):
        read([PLACES[0], 7])


def test_features_that_are_not_points_are_left_out_or_named(read):
    square = feature("Polygon", [[[0, 0], [0, 1], [1, 1], [0, 0]]])
    instance = read({"features": [feature(None, None), square, feature("Point", [1, 2])]})
    assert (instance.size, instance.reading[1]) == (1, "  left out: 2 that are not points")
    with pytest.raises(InputError, match=r"no feature is a Point.*Coordinates from shapes"):
        read({"features": [square, square]})


def test_destinations_in_another_order_are_put_in_that_of_the_origins(read):
    osrm = {"durations": SHUFFLED, "sources": WHERE, "destinations": [WHERE[i] for i in ORDER]}
    assert read(matrix=osrm).travel.tolist() == TRAVEL
    assert read(matrix=google(SHUFFLED, "CAB")).travel.tolist() == TRAVEL


def test_other_destinations_are_refused(read):
    elsewhere = [*WHERE[:2], {"location": [12, 48]}]
    with pytest.raises(InputError, match="destinations are not its origins"):
        read(matrix={"durations": TRAVEL, "sources": WHERE, "destinations": elsewhere})
    with pytest.raises(InputError, match="destinations are not its origins"):
        read(matrix=google(TRAVEL, "ABZ"))


@pytest.mark.parametrize(
    "reply",
    [
        {"status": "REQUEST_DENIED", "error_message": "The key is wrong.", "rows": []},
        {"code": "InvalidQuery", "message": "The key is wrong."},
    ],
)
def test_a_routers_refusal_is_passed_on(read, reply):
    with pytest.raises(InputError, match=r"router answered \w+: The key is wrong"):
        read(matrix=reply)
