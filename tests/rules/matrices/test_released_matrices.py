"""Of the many matrices that meet the requirements, the one that the released code (commit 69cecba) builds.

A case must give the same cells without AVX: `NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR"`.
"""

import pytest

from settlement.rules.matrices.building import build_matrix
from settlement.rules.matrices.positions import Market, Position

# The sellers and the buyers as "<participant> <kWh> <kopecks>", then the cells' volumes and their costs.
MARKETS = {
    "the fit's tolerance": (
        "A 950 210289, B 1719 209576, C 1797 247279, D 777 173031",
        "A 1465 220851, B 1116 197114, C 913 199591, D 1749 222619",
        "0 310 251 389 / 591 0 444 684 / 583 538 0 676 / 291 268 218 0",
        "0 66583 72122 71584 / 72222 0 69140 68214 / 87526 76932 0 82821 / 61103 53599 58329 0",
    ),
    "the fit stops once it has settled": (
        "A 11620915205 14971090332323, B 11346852858 15592353065997, C 13361173283 14581671941418",
        "A 8408571681 13624769280885, B 13604407062 14736769657755, C 14315962603 16783576401098",
        "0 5118425293 6502489912 / 3533380167 0 7813472691 / 4875191514 8485981769 0",
        "0 6987794536740 7983295795583 / 6792072460482 0 8800280605515 / 6832696820403 7748975121015 0",
    ),
    "the tolerance grows with the amounts": (
        "A 2513801049 16574447664607, B 4885041746 13550561716340, C 10003451768 16124726928867",
        "A 6150605825 15617191893731, B 4645553790 17249414560623, C 6606134948 13383129855460",
        "0 232961919 2280839130 / 559745928 0 4325295818 / 5590859897 4412591871 0",
        "0 9203628234210 7370819430397 / 7538251291277 0 6012310425063 / 8078940602454 8045786326413 0",
    ),
    "a fit that does not settle": (
        "A 332 796845, B 88 337689, C 24 558450, D 9 7676",
        "A 97 896034, B 2 10, C 354 804616",
        "0 2 330 / 66 0 22 / 24 0 0 / 7 0 2",
        "0 10 796835 / 330036 0 7653 / 558450 0 0 / 7548 0 128",
    ),
    "the fit of costs is a quick one": (
        "A 97 733, B 1251393 8304024764972, C 6344163942 1096991401529",
        "A 6344803614 9401016165885, B 97 733, C 611721 616",
        "0 1 96 / 639768 0 611625 / 6344163846 96 0",
        "0 731 2 / 8304024764358 0 614 / 1096991401527 2 0",
    ),
    "a chain carries no more than its source has": (
        "A 187563 1189744494, B 2 973946020, C 2142598391 108434818346",
        "A 2 973946020, B 2142783473 109041914745, C 2481 582648095",
        "0 185083 2480 / 1 0 1 / 1 2142598390 0",
        "0 610895249 578849245 / 970147170 0 3798850 / 3798850 108431019496 0",
    ),
    "how near the first search stays": (
        "A 19 13, B 11 9, D 12 1, E 5 8",
        "B 8 5, C 39 26",
        "6 13 / 0 11 / 0 12 / 2 3",
        "3 10 / 0 9 / 0 1 / 2 6",
    ),
    "the order of remedies": (
        "B 4 3, D 4 10, F 3 22, G 2 1",
        "A 2 1, C 3 22, D 3 2, E 1 1, F 2 1, G 2 9",
        "0 1 2 1 0 0 / 2 1 0 0 0 1 / 0 1 1 0 0 1 / 0 0 0 0 2 0",
        "0 1 1 1 0 0 / 1 6 0 0 0 3 / 0 15 1 0 0 6 / 0 0 0 0 1 0",
    ),
    "a search of over a hundred trials": (
        "A 1 6, B 2 23, C 1 8, D 1 29, F 3 37",
        "A 1 29, B 1 28, C 4 32, E 1 6, G 1 8",
        "0 0 1 0 0 / 0 0 1 1 0 / 0 0 0 0 1 / 1 0 0 0 0 / 0 1 2 0 0",
        "0 0 6 0 0 / 0 0 17 6 0 / 0 0 0 0 8 / 29 0 0 0 0 / 0 28 9 0 0",
    ),
    "a search that runs out of trials": (
        "A 3 2, C 1 6, D 2 39, E 6 20, F 1 29, G 2 45",
        "A 1 24, B 2 35, D 3 1, E 1 18, F 4 34, H 4 29",
        "0 0 0 0 2 1 / 0 0 0 0 0 1 / 1 0 0 0 0 1 / 0 1 3 0 1 1 / 0 1 0 0 0 0 / 0 0 0 1 1 0",
        "0 0 0 0 1 1 / 0 0 0 0 0 6 / 24 0 0 0 0 15 / 0 6 1 0 6 7 / 0 29 0 0 0 0 / 0 0 0 18 27 0",
    ),
}


def positions(side, text):
    rows = map(str.split, text.split(","))
    return [Position(code, "day_ahead", side, int(kwh), int(kop)) for code, kwh, kop in rows]


def written(cells):
    return " / ".join(" ".join(map(str, row)) for row in cells.tolist())


@pytest.mark.parametrize(("sellers", "buyers", "volumes", "costs"), MARKETS.values(), ids=MARKETS)
def test_a_matrix_is_built_as_the_release_built_it(sellers, buyers, volumes, costs):
    matrix = build_matrix(Market.of(positions("sell", sellers) + positions("buy", buyers)))
    assert (written(matrix.volumes_kwh), written(matrix.costs_kop)) == (volumes, costs)
