"""The standard sizes of rectangular guide."""

import re

from gsm.core.errors import GsmError, suggestion
from gsm.core.units import inch
from gsm.guides.rectangular import Rectangular

# EIA number, British WG number, IEC R number, and the inside width and height in inches.
_SERIES = (
    ("2300", "00", "3", 23.0, 11.5),
    ("2100", "0", "4", 21.0, 10.5),
    ("1800", "1", "5", 18.0, 9.0),
    ("1500", "2", "6", 15.0, 7.5),
    ("1150", "3", "8", 11.5, 5.75),
    ("975", "4", "9", 9.75, 4.875),
    ("770", "5", "12", 7.7, 3.85),
    ("650", "6", "14", 6.5, 3.25),
    ("510", "7", "18", 5.1, 2.55),
    ("430", "8", "22", 4.3, 2.15),
    ("340", "9A", "26", 3.4, 1.7),
    ("284", "10", "32", 2.84, 1.34),
    ("229", "11A", "40", 2.29, 1.145),
    ("187", "12", "48", 1.872, 0.872),
    ("159", "13", "58", 1.59, 0.795),
    ("137", "14", "70", 1.372, 0.622),
    ("112", "15", "84", 1.122, 0.497),
    ("90", "16", "100", 0.9, 0.4),
    ("75", "17", "120", 0.75, 0.375),
    ("62", "18", "140", 0.622, 0.311),
    ("51", "19", "180", 0.51, 0.255),
    ("42", "20", "220", 0.42, 0.17),
    ("34", "21", "260", 0.34, 0.17),
    ("28", "22", "320", 0.28, 0.14),
    ("22", "23", "400", 0.224, 0.112),
    ("19", "24", "500", 0.188, 0.094),
    ("15", "25", "620", 0.148, 0.074),
    ("12", "26", "740", 0.122, 0.061),
    ("10", "27", "900", 0.1, 0.05),
    ("8", "28", "1200", 0.08, 0.04),
    ("7", "29", "1400", 0.065, 0.0325),
    ("5", "30", "1800", 0.051, 0.0255),
    ("4", "31", "2200", 0.043, 0.0215),
    ("3", "32", "2600", 0.034, 0.017),
)
_SIZES = {
    f"{prefix}-{number}": (width * inch, height * inch)
    for *numbers, width, height in _SERIES
    for prefix, number in zip(("WR", "WG", "R"), numbers, strict=True)
}
# Below WR-3 the number is the width in hundredths of an inch, and in the WM series in microns.
# Both are half as high as wide.
_SIZES |= {
    f"WR-{number:g}": (number / 100 * inch, number / 200 * inch)
    for number in (2.8, 2.2, 1.9, 1.5, 1.2, 1.0, 0.8, 0.65, 0.51)
}
_SIZES |= {
    f"WM-{number}": (number * 1e-6, number * 0.5e-6)
    for number in (
        *(2540, 2032, 1651, 1295, 1092, 864, 710, 570, 470),
        *(380, 310, 250, 200, 164, 130, 106, 86),
    )
}
# Other names that catalogues give to the same sizes.
_SIZES |= {
    alias: _SIZES[name]
    for alias, name in (
        ("WG-0.0", "WG-00"),
        ("WR-6", "WR-7"),
        ("WR-6.5", "WR-7"),
        ("WR-5.1", "WR-5"),
        ("WR-4.3", "WR-4"),
        ("WR-3.4", "WR-3"),
    )
}


def _key(name: str) -> str:
    """A name in its usual spelling: WR08 is WR-8, and WR1p5 is WR-1.5."""
    text = name.strip().upper()
    match = re.fullmatch(r"(W[RGM]|R)[\s_\-‐–]*(\d{1,9}(?:[.,P]\d{1,9})?)(A?)", text)
    if match is None:
        return text
    number = re.sub("[,P]", ".", match[2])
    written = f"{match[1]}-{number}{match[3]}"  # WG-00 is not WG-0
    return written if written in _SIZES else f"{match[1]}-{float(number):g}{match[3]}"


def _nearest(key: str) -> str:
    """The names next in size; those next in spelling may be ten times off."""
    series, _, number = key.rstrip("A").partition("-")
    known = {name: name.rstrip("A").partition("-")[2] for name in _SIZES}
    names = [name for name in known if name.startswith(f"{series}-")]
    if not names or not re.fullmatch(r"\d+(\.\d+)?", number):
        return suggestion(key, _SIZES)
    first, second = sorted(names, key=lambda name: abs(float(known[name]) - float(number)))[:2]
    return f"did you mean {first!r} or {second!r}? For any other size, use Rectangular"


def standard(name: str) -> Rectangular:
    """A standard guide by its name: ``"WR-90"``, ``"wg16"``, ``"R100"``, ``"WM-570"``."""
    key = _key(str(name))
    if key not in _SIZES:
        raise GsmError(f"there is no standard guide {name!r}; {_nearest(key)}")
    width, height = _SIZES[key]
    return Rectangular(round(width, 12), round(height, 12))
