"""The object classes of a nautical chart (IHO S-57, and its inland extension), by their code `OBJL`.

A class that is not listed here is taken to be solid.
"""


def _classes(text: str) -> dict[int, str]:
    words = text.split()
    return dict(zip(map(int, words[::2]), words[1::2], strict=True))


WATERS = _classes(
    "23 CANALS 42 DEPARE 45 DOCARE 46 DRGARE 69 LAKARE 79 LOKBSN 114 RIVERS 17003 depare 17016 lokbsn"
)
SHORES = _classes("24 CANBNK 30 COALNE 70 LAKSHR 115 RIVBNK 122 SLCONS 17002 canbnk 17006 rivbnk")
# Limits, routes, services, the sea bed, currents, and what is overhead or below ground.
IMMATERIAL = _classes(
    """1 ADMARE 3 ACHBRT 4 ACHARE 10 BERTHS 20 CBLARE 21 CBLOHD 22 CBLSUB 25 CTSARE 27 CTNARE 31 CONZNE
    32 COSARE 36 CURENT 37 CUSZNE 40 DWRTCL 41 DWRTPT 43 DEPCNT 44 DISMAR 48 DMPGRD 50 EXEZNE 51 FAIRWY
    53 FERYRT 54 FSHZNE 56 FSHGRD 60 FRPARE 63 HRBARE 64 HRBFAC 67 ICNARE 68 ISTZNE 73 LNDRGN 78 LOCMAG
    81 MAGVAR 83 MIPARE 85 NAVLNE 91 PILBOP 92 PIPARE 93 PIPOHD 94 PIPSOL 96 PRCARE 99 RADLNE 100 RADRNG
    104 RDOCAL 105 RDOSTA 108 RCRTCL 109 RECTRC 110 RCTLPT 112 RESARE 118 SNDWAV 119 SEAARE 120 SPLARE
    121 SBDARE 128 SMCFAC 129 SOUNDG 130 SPRING 132 STSLNE 133 SUBTLN 134 SWPARE 135 TESARE 136 TS_PRH
    137 TS_PNH 138 TS_PAD 139 TS_TIS 140 T_HMON 141 T_NHMN 142 T_TIMS 143 TIDEWY 145 TSELNE 146 TSSBND
    147 TSSCRS 148 TSSLPT 149 TSSRON 150 TSEZNE 151 TUNNEL 152 TWRTPT 156 WATTUR 160 TS_FEB 161 ARCSLN
    162 ASLXIS 17000 achbrt 17001 achare 17004 dismar 17005 resare 17010 berths 17012 cblohd 17013 feryrt
    17014 hrbare 17015 hrbfac 17017 rdocal 17018 m_nsys 17051 wtwaxs 17052 wtwprf 17055 comare 17056 hrbbsn
    17057 lokare 17059 prtare 17063 rtplpt 17065 trnbsn"""
) | dict.fromkeys(range(300, 600), "about the chart")
BROAD_WORKS = ("1", "2", "3")  # of `CATSLC`: a breakwater, a groyne and a mole
