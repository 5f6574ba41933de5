"""However a file is damaged, it is read or refused with a message. Nothing else may happen."""

import random

import pytest

import psoma
from psoma import InputError, paths

EXAMPLES = paths.shipped("data") / "examples"
PLACES = b"name,x,y,profit\nA,0,0,0\nB,1.5,2,3\nC,4,5,6\n"
OPLIB = (
    b"DIMENSION: 3\nCOST_LIMIT: 9\nEDGE_WEIGHT_TYPE: %s\n%s\nNODE_SCORE_SECTION\n1 0\n2 1\n3 2\n"
)
ELEMENT = b'{"status": "OK", "duration": {"value": 60}}'
FILES = {
    "chao": b"n 3\nm 1\ntmax 9\n0 0 0\n1 1 7\n2 0 0\n",
    "toptw": b"4 1 1 1\n0 200\n0 0 0 0 0 0 0 0 99\n1 1 2 5 10 1 1 1 20 30\n",
    "ctop": b"MAXVEHICLES 3\nMAXCAPACITY 7\nMAXDURATION 40\nDEPOT 0 0\nCUSTOMERS 1\nCUSTOMERDATA\n"
    b"3 4 5 1 10\n",
    "oplib": OPLIB % (b"GEO", b"NODE_COORD_SECTION\n1 0 0\n2 1 1\n3 2 0\nDEPOT_SECTION\n1\n-1"),
    "weights": OPLIB % (b"EXPLICIT", b"EDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2 3"),
    "table": b"\n".join((EXAMPLES / "field_service.csv").read_bytes().splitlines()[:4]),
    "leuven": b"9 1\n0 0 0\n2 0 0\n1 1 7\n",
    "vrplib": OPLIB.replace(b"NODE_SCORE", b"CAPACITY: 5\nDEMAND_SECTION\n1 0\n2 1\n3 1\nPRIZE")
    % (b"EUC_2D", b"NODE_COORD_SECTION\n1 0 0\n2 1 1\n3 2 0"),
    "untidy table": b'Sight,GPS,My score,Opening hours,qty\nA,"1,2",0,9-17,0\nB,"1,2.1",3,9-12,1\n',
    "geojson": b'{"features": [{"properties": {"score": 1}, '
    b'"geometry": {"type": "Point", "coordinates": [1, 2]}}]}',
    "vehicles": b"name,date,start,end,limit,shift\nAnn,2025-06-30,A,B,8:00,8:00-17:00\n",
    "google matrix": b'{"origin_addresses": ["A", "B", "C"], "rows": [%s]}'
    % b",".join([b'{"elements": [%s]}' % b",".join([ELEMENT] * 3)] * 3),
    "square matrix": b",A,B,C\nA,0,1,2\nB,3,0,\nC,5,6.5,0\n",
    "bare matrix": b"0 1 2\n3 0 4\n5 6 0\n",
    "arc matrix": b"from,to,time\nA,B,1\nB,C,2\nC,A,3\n",
    "json matrix": b'{"durations": [[0, 1, 2], [3, 0, null], [5, 6, 0]]}',
}
NOISE = [b"", b"\n", b",", b";", b" ", b"\t", b'"', b"-", b"0", b"nan", b"1e999", b"x", b"#", b":"]
NOISE += [b"\xe9", b"\0", b".", b"9" * 400, b"\xc2\xb2", b"[", b"h", b"2025-13-01 09:00"]


@pytest.mark.parametrize("kind", FILES)
def test_damaged_files(tmp_path, kind):
    rng, whole, path = random.Random(kind), FILES[kind], tmp_path / "damaged"
    (tmp_path / "places.csv").write_bytes(PLACES)
    options = {"vehicles": 1, "limit": 99} | ({"matrix": path} if "matrix" in kind else {})
    options |= {"capacity": 9, "speed": 40} if "table" in kind else {}
    options |= {"vehicles": path, "speed": 40} if kind == "vehicles" else {}
    options |= {"start": 0} if kind == "geojson" else {}
    beside = "matrix" in kind or kind == "vehicles"
    versions = [whole[:cut] for cut in range(len(whole) + 1)]
    for _ in range(120):
        data = whole
        for at in (rng.randrange(len(whole)) for _ in range(rng.randint(1, 3))):
            data = data[:at] + rng.choice(NOISE) + data[at + rng.choice([0, 1, 1, 2, 12]) :]
        versions.append(data)
    refused = []
    for data in versions:
        path.write_bytes(data)
        try:
            psoma.read(tmp_path / "places.csv" if beside else path, **options)
        except InputError as error:
            assert "damaged: " in str(error) or "places.csv: " in str(error)
            refused.append(data)
    assert whole not in refused
    assert whole[: len(whole) // 4] in refused
