"""Reading Touchstone 1 and 2. scikit-rf's own reader takes several legal forms wrongly."""

import os
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gsm.core.arrays import Array
from gsm.core.errors import GsmError
from gsm.files.text import read_text

_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
# For each kind of parameter: 1 where a port's row gives its voltage, −1 where its current.
_ROWS = {"s": [0], "z": [1], "y": [-1], "h": [1, -1], "g": [-1, 1]}
_FORMS = "ma", "db", "ri"
_KEYWORDS = {
    *("version", "number of ports", "two-port data order", "number of frequencies"),
    *("number of noise frequencies", "reference", "matrix format", "mixed-mode order"),
    *("network data", "noise data", "begin information", "end"),
}
_PORT_NAME = re.compile(r"\s*port\s*\[?\s*(\d{1,9})\s*\]?\s*[=:]\s*(.+)", re.IGNORECASE)
_IMPEDANCES = re.compile(r"\s*port impedance(.*)", re.IGNORECASE)
_WAVES = re.compile(r"S-parameter uses the (power|pseudo|traveling) definition")
_NOISE_VALUES = 5


@dataclass(frozen=True)
class NetworkData:
    """Single-ended S-parameters, with the frequencies in the file's own order."""

    frequencies: Array
    s: Array  # (frequency, out, in)
    references: Array  # (frequency, port), in ohms
    waves: str  # scikit-rf's name for their definition
    names: list[str] | None


@dataclass
class _Content:
    """A file's lines, sorted by what they are."""

    options: list[str] | None = None
    keywords: dict[str, list[str]] = field(default_factory=dict)
    rows: list[tuple[int, list[float]]] = field(default_factory=list)  # with the line's number
    names: dict[int, str] = field(default_factory=dict)
    impedances: list[list[float]] = field(default_factory=list)  # as field solvers note them
    waves: str | None = None


def read_touchstone(path: str | os.PathLike[str]) -> NetworkData:
    """The network data of a file. Noise data are passed over."""
    name = os.fspath(path)
    ending = re.fullmatch(r"\.(?:ts|[syzgh](\d{1,9})p)", Path(path).suffix.lower())
    if ending is None:
        raise GsmError(f"{name}: a Touchstone file's name ends in .sNp or .ts")
    text = read_text(path, limit=2**30)
    try:
        with np.errstate(all="ignore"):
            return _network(_sorted_lines(text), int(ending[1] or 0), name)
    except GsmError as error:
        raise GsmError(f"{name}: {error}") from None


def _numbers(text: str) -> list[float] | None:
    try:
        return [float(word) for word in text.lower().replace("d", "e").split()]
    except ValueError:
        return None


def _sorted_lines(text: str) -> _Content:
    content, section, running = _Content(), "", False
    for number, line in enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), 1):
        line, _, comment = line.partition("!")
        line = line.strip()
        keyword, closed, rest = line[1:].partition("]")
        keyword = " ".join(keyword.lower().replace("_", " ").split()) if line[:1] == "[" else ""
        if section == "begin information":
            section = "" if keyword == "end information" else section
        elif not line:
            running = _take_comment(content, comment, running)
        elif line[0] == "#":  # the specification ignores all but the first
            content.options = content.options or line[1:].lower().split()
        elif line[0] == "[":
            if not closed or keyword not in _KEYWORDS:
                raise GsmError(f"line {number}: {line!r:.40} is not a keyword that gsm can read")
            if keyword == "end":
                break
            section, content.keywords[keyword] = keyword, rest.lower().split()
        elif _awaits_values(content, section):
            content.keywords[section] += line.lower().split()
        elif section != "noise data":
            if (values := _numbers(line)) is None:
                raise GsmError(
                    f"line {number}: {line!r:.60} is not numbers, with decimal points and spaces "
                    "between them; start a comment with !"
                )
            content.rows.append((number, values))
            running = False
    return content


def _awaits_values(content: _Content, section: str) -> bool:
    """Whether a keyword's values run on to the next line."""
    if section in ("reference", "mixed-mode order"):
        return len(content.keywords[section]) < _count(content, "number of ports", 0)
    return section not in ("", "network data", "noise data") and not content.keywords[section]


def _take_comment(content: _Content, comment: str, running: bool) -> bool:
    """Notes what a line of comment says; returns whether a list of impedances may run on."""
    listed = _IMPEDANCES.fullmatch(comment)
    if listed and content.rows and (values := _numbers(listed[1])) is not None:
        content.impedances.append(values)
        return True
    if running and (values := _numbers(comment)):
        content.impedances[-1] += values
        return True
    if named := _PORT_NAME.fullmatch(comment):
        content.names[int(named[1])] = named[2].strip()
    elif waves := _WAVES.search(comment):
        content.waves = waves[1]
    return False


def _count(content: _Content, keyword: str, default: int) -> int:
    words = content.keywords.get(keyword, [str(default)])
    if len(words) != 1 or not re.fullmatch(r"\d{1,9}", words[0], re.ASCII):
        raise GsmError(f"[{keyword.title()}] must be a whole number, not {' '.join(words)!r:.40}")
    return int(words[0])


def _choice(content: _Content, keyword: str, choices: tuple[str, ...]) -> str:
    word = " ".join(content.keywords.get(keyword, choices[:1]))
    if word not in choices:
        raise GsmError(f"[{keyword.title()}] must be {' or '.join(choices)}, not {word!r:.40}")
    return word


def _options(words: list[str]) -> tuple[float, str, str, list[str]]:
    """The unit of frequency, the kind of parameter, the form of a pair, and the references."""
    found: dict[str, str] = {}
    references: list[str] = []
    roles = dict.fromkeys(_UNITS, "unit") | dict.fromkeys(_ROWS, "kind") | {"r": "reference"}
    roles |= dict.fromkeys(_FORMS, "form")
    for word in re.sub(r"\br(?=\d)", "r ", " ".join(words)).split():
        if word in roles and found.setdefault(roles[word], word) != word:
            raise GsmError(f"the option line gives both {found[roles[word]]!r} and {word!r}")
        if word not in roles and word not in ("ohm", "ohms"):
            if "reference" not in found:
                raise GsmError(f"the option line has the unknown word {word!r:.40}")
            references.append(word)
    unit, kind, form = found.get("unit", "ghz"), found.get("kind", "s"), found.get("form", "ma")
    return _UNITS[unit], kind, form, references or ["50"]


def _records(content: _Content, ports: int, size: int) -> Array:
    """The ``size`` values of each frequency, which start on a line of their own."""
    rows, first_version = content.rows, "number of ports" not in content.keywords
    noise = len(rows)
    while first_version and ports == 2 and noise and len(rows[noise - 1][1]) == _NOISE_VALUES:
        noise -= 1
    records: list[list[float]] = []
    start = 0
    for at, (number, values) in enumerate(rows):
        if not records or len(records[-1]) == size:
            if records and at >= noise and values[0] <= records[-1][0]:
                break
            records.append([])
            start = number
        elif first_version and len(values) % 2:  # pairs are never split, so this is a new row
            break
        records[-1] += values
        if len(records[-1]) > size:
            break
    if not records:
        raise GsmError("there are no network data")
    if len(records[-1]) != size:
        raise GsmError(
            f"line {start}: the row is too {'short' if len(records[-1]) < size else 'long'}; it "
            f"has {len(records[-1])} values, and a frequency of a {ports}-port takes {size}"
        )
    declared = _count(content, "number of frequencies", len(records))
    if declared != len(records):
        raise GsmError(
            f"[Number of Frequencies] declares {declared}, but there are {len(records)} rows"
        )
    return np.array(records)


def _matrices(content: _Content, pairs: Array, ports: int, layout: str, name: str) -> Array:
    if layout != "full":
        rows, columns = (np.tril_indices if layout == "lower" else np.triu_indices)(ports)
        matrices = np.empty((len(pairs), ports, ports), complex)
        matrices[:, rows, columns] = matrices[:, columns, rows] = pairs
        return matrices
    matrices, keyword = pairs.reshape(-1, ports, ports), "two-port data order"
    if ports != 2 or _choice(content, keyword, ("21_12", "12_21")) == "12_21":
        return matrices
    unstated = "version" in content.keywords and keyword not in content.keywords
    if unstated and not np.allclose(pairs[:, 1], pairs[:, 2], rtol=0, atol=1e-6):
        warnings.warn(f"{name} has no [Two-Port Data Order]; it is read as 21_12", stacklevel=5)
    return matrices.swapaxes(1, 2)


def _stated_references(words: list[str], ports: int) -> Array:
    try:
        values = np.array([complex(word) for word in words])
    except ValueError:
        values = np.zeros(0)
    if len(values) not in (1, ports) or not (np.isfinite(values) & (values.real > 0)).all():
        raise GsmError(
            f"the reference must be 1 or {ports} resistances above zero, not "
            f"{' '.join(words)!r:.60}"
        )
    return np.broadcast_to(values, ports)


def _noted_references(content: _Content, count: int, ports: int) -> Array | None:
    """The impedances that a field solver writes in a comment under each frequency."""
    lists = [each for each in content.impedances if len(each) in (2 * ports, 2 * ports**2)]
    if not lists:
        return None
    if len(lists) != count:
        raise GsmError(f"{len(lists)} 'Port Impedance' comments stand among {count} frequencies")
    values = [np.array(each).view(complex) for each in lists]
    return np.array([each if len(each) == ports else each[:: ports + 1] for each in values])


def _mixed_modes(words: list[str], references: Array) -> tuple[Array, Array]:
    """The mixed-mode waves in terms of the single-ended ones, and their references."""
    ports = references.shape[1]
    mix, own = np.zeros((ports, ports)), references.astype(complex)
    for row, word in enumerate(words[:ports]):
        match = re.fullmatch(r"s(\d{1,9})|([dc])(\d{1,9}),(\d{1,9})", word)
        places = [int(x) - 1 for x in match.group(1, 3, 4) if x] if match else [-1]
        if match and all(0 <= i < ports for i in places):
            sign, factor = {"d": (-1, 2), "c": (1, 0.5)}.get(match[2], (1, 1))
            mix[row, places] = np.array([1, sign])[: len(places)] / np.sqrt(len(places))
            own[:, row] = factor * references[:, places[0]]
            if not np.allclose(references[:, places[0]], references[:, places[-1]]):
                raise GsmError(f"the mixed-mode pair {word.upper()} has unequal references")
    if len(words) != ports or not np.allclose(mix @ mix.T, np.eye(ports)):
        raise GsmError(f"[Mixed-Mode Order] {' '.join(words)!r:.60} does not cover each port once")
    return mix, own


def _scattering(matrices: Array, kind: str, given: Array, wanted: Array) -> Array:
    """S about the references ``wanted``, from immittances that are normalised to ``given``."""
    ports = matrices.shape[1]
    if len(_ROWS[kind]) > 1 and ports != 2:
        raise GsmError(f"{kind.upper()}-parameters are for two-ports, not for {ports} ports")
    signs = np.resize(_ROWS[kind], ports)
    scale = np.sqrt(given / wanted + 0j) ** signs
    normalised, unit = matrices * scale[:, :, None] * scale[:, None, :], np.eye(ports)
    try:
        return np.asarray(signs[:, None] * np.linalg.solve(normalised + unit, normalised - unit))
    except np.linalg.LinAlgError:
        raise GsmError(f"its {kind.upper()}-parameters have no S-matrix") from None


def _network(content: _Content, named_ports: int, name: str) -> NetworkData:
    version = " ".join(content.keywords.get("version", ["1"]))
    if not re.fullmatch(r"[12](\.\d+)?", version):
        raise GsmError(f"it is Touchstone {version:.20}, and gsm reads versions 1 and 2")
    if not (ports := _count(content, "number of ports", named_ports)):
        raise GsmError("there is no [Number of Ports]; add it, or end the name in .sNp")
    unit, kind, form, words = _options(content.options or [])
    layout = _choice(content, "matrix format", ("full", "lower", "upper"))
    records = _records(content, ports, 1 + ports * (2 * ports if layout == "full" else ports + 1))
    first, second = records[:, 1::2], records[:, 2::2]
    size = 10 ** (first / 20) if form == "db" else first
    pairs = first + 1j * second if form == "ri" else size * np.exp(1j * np.radians(second))
    frequencies = records[:, 0] * unit
    for i in np.flatnonzero(~(np.isfinite(pairs).all(axis=1) & np.isfinite(frequencies)))[:1]:
        raise GsmError(f"the row of the frequency {records[i, 0]:g} has a value that is not finite")
    matrices = _matrices(content, pairs, ports, layout, name)

    stated = _stated_references(content.keywords.get("reference", words), ports)
    noted = _noted_references(content, len(records), ports)
    references = own = np.tile(stated, (len(records), 1)) if noted is None else noted
    mix = None
    if "mixed-mode order" in content.keywords:
        mix, own = _mixed_modes(content.keywords["mixed-mode order"], references)
    if kind != "s":  # version 1 normalises immittances, and version 2 does not
        matrices = _scattering(matrices, kind, stated if version < "2" else np.ones(ports), own)
    if mix is not None:
        matrices = mix.T @ matrices @ mix
    waves = "traveling" if kind != "s" else content.waves
    named = sorted(content.names) == list(range(1, ports + 1))
    return NetworkData(
        frequencies,
        matrices,
        references,
        waves or ("power" if noted is None else "traveling"),
        [content.names[i + 1] for i in range(ports)] if named else None,
    )
