"""The named PAC codes. Files and devices in the field depend on them, so a name's profile never changes.

Each is what `design.Designer.choose` gave for the least ones and the checks that stand beside it. Those were picked by
simulation, for few lost frames near a loss of 1 in 1,000. A profile is in hexadecimal, with the first position highest.
"""

PROFILES = {
    "pac-64-32": "0003177f1717177f",  # 3 ones, 7 late checks
    "pac-128-64": "000101170117177f0117177f177f7fff",  # 4 ones: as in a Reed-Muller code
    "pac-256-128": "00000000000001170001013f077f7fff0003177f177f7fff177f777f577f7fff",  # 4 ones, 6 late checks
    "pac-512-256": (  # 4 ones, 8 late checks
        "0000000000000000000000010001037f000000010007177f0117177f1fffffff"
        "0000001701171fff011f7fff7fffffff077f7fff777f7fff577f7fff7fffffff"
    ),
    "pac-1024-512": (  # 4 ones, 11 late checks
        "000000000000000000000000000000010000000000000001000000070117177f"
        "000000000000001700010117011f7fff0001013f077f7fff177f7fff7fffffff"
        "000000000001011f0001037f177f7fff0017177f177fffff17ffffff7fffffff"
        "011717ff1fff7fff7f7f7fff7fffffff577f7fff7fffffff7fffffffffffffff"
    ),
    "pac-2048-1024": (  # 5 ones, 5 early and 3 late checks
        "0000000000000000000000000000000000000000000000000000000000000001"
        "0000000000000000000000000000001700000000000101170001013f077f7fff"
        "00000000000000000000000000010117000000010001077f0007177f177f7fff"
        "000000070017177f011717ff3fffffff011f7fff7fff7fff777f7fff7fffffff"
        "0000000000000001000000010007177f000000170117177f01173fff7fffffff"
        "00010117013f7fff077f7fff7fffffff177f7fff7fffffff7fffffffffffffff"
        "0001037f177f7fff177f7fff7fffffff177f7fff7fffffff7fffffffffffffff"
        "177f7fff7fffffff7fffffffffffffff7fff7fff7fffffff7fffffffffffffff"
    ),
}
