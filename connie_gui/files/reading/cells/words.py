"""What the words of a header say about a column."""

import re
import unicodedata

from connie_gui.files.reading.options import SPAN_UNITS

# Each role lists groups of words, the most telling first. "x*" also matches what begins with x.
_VOCABULARY = {
    "cascade": (
        "cascade* outbreak* ausbruch brote surto",
        "lineage variant strain clade genotype serotype subtype epidemic wave episode contagion "
        "policy meme hashtag topic story rumour rumor innovation",
        "season saison cluster pathogen disease virus organism trial run simulation replicate "
        "product item url tweet",
    ),
    "node": (
        "node* vertex knoten",
        "place location district region state* province county country city town village "
        "municipality area borough ward unit farm herd premises hospital facility school site "
        "station fips ort lieu ville",
        "name person patient individual user username host animal subject actor member account",
        "case id",
    ),
    "time": (
        "onset time timestamp datetime date datum zeit fecha t",
        "day days week weeks epiweek biweek month hour hours when period tag woche jour semaine",
        "year yr jahr",
        "infected infection adopted adoption detected detection arrival",
    ),
    "beginning": ("onset infect* symptom* prodrome adopt* detect* arrival",),
    "other_time": ("birth dob born death died recover* removal removed discharge* updated",),
    "recovery": ("recover* removal removed",),
    "count": (
        "count counts cases incidence infections positives detections notifications",
        "n freq frequency genomes sequences number total reports confirmed deaths value",
    ),
    "population": ("pop population inhabitants residents",),
    "source": ("source src from infector sender origin parent tail von",),
    "target": ("target dst dest destination to infectee receiver recipient child head nach",),
    "probability": ("probability prob p",),
    "weight": ("weight value strength w", "count counts n messages contacts freq frequency"),
    "label": ("label", "name nm title"),
    "group": ("group community", "class role status region rgn type category ward department"),
    "longitude": ("lon long lng longitude",),
    "latitude": ("lat latitude",),
    "x": ("x easting",),
    "y": ("y northing",),
}
_ROLES = {
    role: [
        re.compile("|".join(word.replace("*", ".*") for word in group.split())) for group in groups
    ]
    for role, groups in _VOCABULARY.items()
}
_UNITS = {
    **{word: unit for unit in SPAN_UNITS for word in (unit, unit[:-1])},
    **{"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours"},
    **{"d": "days", "wk": "weeks", "epiweek": "weeks", "yr": "years"},
}


def split(header: str) -> list[str]:
    """`WeekEndDate`, `week_end_date` and `Week end date` all give the same three words."""
    text = unicodedata.normalize("NFKC", header)
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def rank(header: str, role: str) -> int:
    """How strongly a header suggests a role. 0 is not at all."""
    words, groups = split(header), _ROLES[role]
    hits = (n for n, group in enumerate(groups) if any(map(group.fullmatch, words)))
    return len(groups) - next(hits, len(groups))


def best(headers: list[str], role: str) -> str | None:
    """The first of the headers that suggest a role most strongly."""
    fitting = [header for header in headers if rank(header, role)]
    return max(fitting, key=lambda header: rank(header, role), default=None)


def known_headers(cells: list[str | None]) -> int:
    """How many cells of a row read like the names of different columns."""
    short = {tuple(words) for cell in cells[:200] if cell and len(words := split(cell)) <= 3}
    roles = ("cascade", "node", "time", "count", "source", "target", "longitude", "latitude")
    return sum(any(rank(" ".join(words), role) for role in roles) for words in short)


def describes_a_place(header: str) -> bool:
    return any(rank(header, role) for role in ("population", "longitude", "latitude"))


def unit_of(text: str) -> str | None:
    """The unit of time that a header or the end of a cell names."""
    return next((_UNITS[word] for word in reversed(split(text)) if word in _UNITS), None)
