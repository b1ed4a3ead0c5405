"""Finding the fakes, at any kiosk, that share a source with one case."""

from itertools import islice
from typing import Any

from ...algorithms.errors import InputError
from ...methods.file import MethodFile
from ..protocol.shapes import as_object
from .connection import Centre
from .enrolment import record_copies
from .lots import TESTS, result_json
from .reading import blob_of, snapshot, streamed
from .rows import escaped, unescaped

AT_A_TIME = 2000
_SUSPECT = """verdict IN ('fail', 'review') AND strpos(scores, '"fingerprint":{') > 0"""


def matching(centre: Centre, station: str, sample_id: str) -> list[dict[str, Any]]:
    """The failed tablets that seem to share this one's source, nearest first.

    The case's own method judges, as it does at the kiosk.
    """
    with snapshot(centre):
        copies = [each.chain for each in record_copies(centre, station)]
        query = TESTS.format(f"chain = ANY(%s) AND sample_id = %s AND {_SUSPECT}")
        if not (own := centre.execute(query, [copies, escaped(sample_id)]).fetchall()):
            raise InputError(f"{station} has sent no suspect tablet {sample_id!r} from a kiosk.")
        case = unescaped(own[-1])
        blob = blob_of(centre, case["chain"], case["method_hash"])
        method = MethodFile.parse(blob.content if blob else b"", "The case's method").method
        if (kiosk := method.kiosk) is None:
            raise InputError(f"{sample_id} was not judged by a kiosk's method.")
        scores, found = as_object(case["scores"]), []
        with streamed(centre, TESTS.format(_SUSPECT)) as rows:
            others = (result_json(row) for row in rows if row["hash"] != case["hash"])
            failed = (each for each in others if each["outcome"] == "fail")
            while batch := list(islice(failed, AT_A_TIME)):
                nearest = kiosk.similar(scores, [each["scores"] for each in batch])
                found += [{**batch[i], "distance": distance} for i, distance in nearest]
    return sorted(found, key=lambda each: each["distance"])
