"""How large each kind of calendar effect is expected to be, before any data."""

import numpy as np

from nvpipe.demand.adaptive.effects import Prior

WK_B = 0.15
WK_P = 0.06
WK_L = 0.1
WK_S = 0.12
MD_B = 0.015
NU_B = 0.02
NU_P = 0.01
NU_S = 0.015
FL_B = 0.1
FL_P = 0.06
FL_L = 0.04
FL_S = 0.06
FW_B = 0.04
FW_P = 0.02
FW_L = 0.02
FE_B = 0.04
FE_P = 0.02
LA_B = 0.12
LA_P = 0.06
LA_L = 0.04
LA_S = 0.06
FT_B = 0.2
FT_L = 0.1
DR_WK = 0.003
DR_X = 0.001
DR_RARE = 0.01
SHOCK = 0.05
NC_B = 0.4
NC_P = 0.15
NC_L = 0.15
NC_S = 0.3
NW_B = 0.1
NW_S = 0.1
NF_B = 0.15
NL_B = 0.15
NDR_C = 0.0005
NDR = 0.002
NSHOCK = 0.2


def mean_prior() -> Prior:
    size = [
        [0, 0, 0, 0],
        [WK_B, WK_P, WK_L, WK_S],
        [MD_B, 0, 0, 0],
        [NU_B, NU_P, NU_P, NU_S],
        [FL_B, FL_P, FL_L, FL_S],
        [FW_B, FW_P, FW_L, 0],
        [FE_B, FE_P, 0, 0],
        [LA_B, LA_P, LA_L, LA_S],
        [FT_B, 0, FT_L, 0],
    ]
    drift = [0, DR_WK, DR_RARE, DR_X, DR_X, DR_RARE, DR_RARE, DR_RARE, DR_X]
    return Prior(np.array(size), np.array(drift), SHOCK)


def noise_prior() -> Prior:
    size = np.zeros((9, 4))
    size[0] = NC_B, NC_P, NC_L, NC_S
    size[1] = NW_B, 0, 0, NW_S
    size[4, 0] = NF_B
    size[7, 0] = NL_B
    return Prior(size, np.array([NDR_C] + [NDR] * 8), NSHOCK)
