"""How large each kind of calendar effect is expected to be, before any data."""

from nvpipe.demand.adaptive.effects import Prior
from nvpipe.demand.adaptive.regression import Feature
from nvpipe.demand.adaptive import terms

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
DR_WK = 0.0007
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
RD_LATEST = 0.1
RD_SHORT = 0.1
RD_LONG = 0.1
RD_SAME = 0.1
RD_YEAR = 0.07
RD_EVENT = 0.15
RD_RAISED = 0.05
RD_WEEKLY = 0.05
RD_RW = 0.2
RD_NOISE = 0.2
RD_NOISE2 = 0.6
G_YEAR = 0.05
G_EVENT = 0.2
G_RAISED = 0.2
G_LATEST = 0.01
G_SAME = 0.01
G_SCATTER = 0.02
G_NEVENT = 0.2
G_REOPEN = 0.02
G_RW = 0.05


def MEAN_EFFECTS():
    return {
        terms.WEEKDAY: Prior(WK_B, WK_P, WK_L, WK_S, DR_WK),
        terms.MONTHDAY: Prior(MD_B, 0, 0, 0, DR_RARE),
        terms.NUMBER: Prior(NU_B, NU_P, NU_P, NU_S, DR_X),
        terms.FLAG: Prior(FL_B, FL_P, FL_L, FL_S, DR_X),
        terms.FLAG_WEEKDAY: Prior(FW_B, FW_P, FW_L, 0, DR_RARE),
        terms.FLAG_EDGE: Prior(FE_B, FE_P, 0, 0, DR_RARE),
        terms.FLATTEN: Prior(FT_B, 0, FT_L, 0, DR_X),
        terms.LABEL: Prior(LA_B, LA_P, LA_L, LA_S, DR_RARE),
    }


def MEAN_SHOCK():
    return SHOCK


def NOISE_EFFECTS():
    return {
        terms.CONSTANT: Prior(NC_B, NC_P, NC_L, NC_S, NDR_C),
        terms.WEEKDAY: Prior(NW_B, 0, 0, NW_S, NDR),
        terms.FLAG: Prior(NF_B, 0, 0, 0, NDR),
        terms.LABEL: Prior(NL_B, 0, 0, 0, NDR),
    }


def NOISE_SHOCK():
    return NSHOCK


def MEAN_FEATURES():
    return {
        "latest": Feature(G_LATEST, RD_LATEST, 4),
        "short": Feature(0.0, RD_SHORT, 4),
        "long": Feature(0.0, RD_LONG, 4),
        "same_weekday": Feature(G_SAME, RD_SAME, 4),
        "spike": Feature(0.0, 0.1),
        "raised": Feature(0.0, RD_RAISED),
        "weekly": Feature(0.0, RD_WEEKLY),
        "raised_weekly": Feature(-G_RW, RD_RW),
        "reopened": Feature(G_REOPEN, 0.05),
        "absent": Feature(0.0, 0.3),
        "level_doubt": Feature(0.0, 0.3),
        "last_year": Feature(G_YEAR, RD_YEAR, 12),
        "event": Feature(G_EVENT, RD_EVENT, 4),
    }


def NOISE_FEATURES():
    return {
        "scatter": Feature(G_SCATTER, RD_NOISE, 4),
        "raised": Feature(-G_RAISED, RD_NOISE),
        "weekly": Feature(-G_RAISED, RD_NOISE),
        "absent": Feature(0.0, RD_NOISE2),
        "level_doubt": Feature(0.0, RD_NOISE2),
        "calendar_doubt": Feature(0.0, RD_NOISE2),
        "event": Feature(G_NEVENT, RD_NOISE2, 4),
    }
