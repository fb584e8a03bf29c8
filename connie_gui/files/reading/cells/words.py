"""What the words of a header say about a column."""

import re
import unicodedata
from functools import lru_cache

from connie_gui.files.reading.options import SPAN_UNITS

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents, and the
# commonest words of a few other languages. "*" stands for any letters, as in compounds.
_PERIODS = {
    "days": "day days tag meldetag jour dia giorno dag день 日",
    "weeks": "week weeks wk epiweek isoweek mmwrweek yearweek weeknummer *woche kw semaine semana "
    "semaines semanas wochen weken settimane settimana tydzien vecka uke uge viikko неделя 週 周",
    "biweeks": "biweek fortnight",
    "months": "month months *monat mois mes meses mese maand miesiac месяц 月",
    "quarters": "quarter quartal trimestre kwartaal",
    "years": "year years yr epiyear isoyear mmwryear *jahr annee ano anio anno jaar rok vuosi "
    "год 年",
}
# From the smallest to the largest.
_PLACES = (
    "ward unit station",
    "farm herd premises hospital facility school site krankenhaus klinik betrieb schule hopital "
    "ospedale ziekenhuis",
    "city town village municipality borough ort wohnort stadt gemeinde ville commune ciudad "
    "municipio comuna comune cidade gemeente gemeentenaam municipalityname kommun* город",
    "county district fips *kreis bezirk departement dep departamento distrito powiat район",
    "region state* province prefecture canton kanton bundesland provincia regione regiao regio "
    "provincie estado entidad uf ccaa comunidad wojewodztwo регион область 都道府県* 省份",
    "country countryname land pays pais paese страна",
)
_SEASON = "season* *saison temporada stagione seizoen сезон"
# Each role lists groups of words, the most telling first.
_VOCABULARY = {
    "cascade": (
        "cascade* outbreak* ausbruch* brote surto focolaio uitbraak flambee вспышка",
        "lineage variant strain clade genotype serotype subtype epidemic wave episode contagion "
        "policy meme hashtag topic story rumour rumor innovation variante linaje lignee linhagem "
        "souche cepa ceppo serotyp subtyp serotipo sorotipo subtipo welle vague ondata epidemie",
        f"{_SEASON} cluster pathogen disease virus organism trial run simulation replicate "
        "product item url tweet *krankheit *erreger maladie enfermedad malattia doenca ziekte",
    ),
    "season": (_SEASON,),
    "node": (
        "node* vertex knoten",
        f"place location area lieu lugar luogo localidad plaats {' '.join(_PLACES)}",
        "name person patient individual user username host animal subject actor member account",
        "case id",
    ),
    "place_size": _PLACES[::-1],
    "code": ("id code no nr fips geoid iso ags cod codigo codice ibge insee zip postcode plz",),
    "time": (
        "onset time timestamp datetime date *datum zeit fecha data dato t erkrankungsbeginn "
        "дата *日付 *日期 *年月日",
        " ".join(
            ["hour hours when period", *(_PERIODS[unit] for unit in _PERIODS if unit != "years")]
        ),
        _PERIODS["years"],
        "infected infection adopted adoption detected detection arrival",
    ),
    "date": ("date *datum fecha data dato дата",),
    "mmwr": ("mmwr* cdc epi epiweek epiyear epidemiologica*",),
    "beginning": (
        "onset infect* symptom* prodrome adopt* detect* arrival *beginn erkrank* sintom* inicio "
        "debut inizio",
    ),
    "other_time": (
        "birth dob born death died recover* removal removed discharge* updated geburt* naissance "
        "nacimiento nascimento nascita geboorte* sterbe* deces defuncion obito decesso",
    ),
    "recovery": ("recover* removal removed",),
    "count": (
        "count counts cases incidence infections positives detections notifications falle "
        "fallzahl* faelle erkrankungen *infektionen cas casos casi positivi positivos positifs "
        "gevallen besmettingen meldingen przypadk* случа* заражен* *陽性者* *感染者* *病例*",
        "n freq frequency genomes sequences number total reports reported confirmed deaths value "
        "positive anzahl* fall wert nombre nb valeur confirmados valor totale valore aantal",
    ),
    # What is counted beside the cases, and is the count only if nothing else is.
    "outcome": (
        "death* dead died deceased fatal* recover* hosp* icu vaccin* births active *todesfall* "
        "*todesfaelle verstorben* genesen* deces gueris fallecid* defuncion* muertes obito* "
        "recuperados deceduti decessi guariti ricoverati ospedalizzati overleden "
        "смерт* умер* *死亡*",
    ),
    "effort": ("patients visits consultations providers workers sites",),
    "tested": (
        "tests tested test specimens samples processed denominator getestet* testungen proben "
        "testes pruebas muestras amostras tamponi testati getest",
    ),
    "rate": (
        "rate rates percent* pct prop proportion share ratio per average avg mean smoothed "
        "inzidenz anteil taux tasa incidencia taxa tasso incidenza",
    ),
    "new": ("new daily weekly neu* nouveau* nuev* nuov* novo* nieuw*",),
    "running": ("cum cumul* cumsum kumul* acumul* accumul* ytd",),
    # A fact about a case, or a part of a population. It names no outbreak and no place.
    "trait": (
        "age ages agegroup sex gender race ethnicity size duration outcome alter* geschlecht "
        "*grosse sexe taille edad sexo tamano eta sesso idade etaria leeftijd* geslacht",
    ),
    "population": (
        "pop population inhabitants residents einwohner* bevolkerung habitants poblacion "
        "habitantes popolazione abitanti populacao inwoners bevolking",
    ),
    "source": ("source src from infector sender origin parent tail von",),
    "target": ("target dst dest destination to infectee receiver recipient child head nach",),
    "probability": ("probability prob p",),
    "weight": ("weight value strength w", "count counts n messages contacts freq frequency"),
    "flow": ("flow* commut* trips passengers travellers travelers transfers movements trade",),
    "distance": ("dist distance* km miles minutes duration entfernung distancia",),
    "label": ("label", "name nm title"),
    "group": ("group", "community", "class role status region rgn type category ward department"),
    "longitude": ("lon long lng longitude longitud longitudine langengrad",),
    "latitude": ("lat latitude latitud latitudine breitengrad",),
    "x": ("x easting",),
    "y": ("y northing",),
}
PLACE = 3  # the rank as a "node" of a word for a place. Words for a person rank below it
_UNITS = {
    **{word: unit for unit in SPAN_UNITS for word in (unit, unit[:-1])},
    **{"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours"},
    "d": "days",
}
# These are matched against all the words of a header or a cell, joined by spaces.
_PHRASES = {
    "version": r"as ?of|version\w*|vintage|revision|issue|release|snapshot|datenstand|stand"
    r"|updated?|extract(ed|ion)|download(ed)?|publi(shed|cation)",
    "citation": r"papers?|doi|citations?|journal|authors|pubmed|pmid|publications?",
    "remark": r"sources?|notes?|comments?|remarks?|url|link|quelle|fuente|fonte",
    "end": r"end|ending|to|until|ende|bis|fin|fine|fim|hasta|eind\w*",
    "person": r"person|patient|individual|subject|participant|user(name)?|birth(date|day)?|dob|born"
    r"|(sur|fore|(first|last) ?)name|age|sex[eo]?|gender|geburt\w*|geschlecht|pa[cz]iente",
}
_NO_CASE = re.compile(
    r"discard\w*|ruled out|(not a|non|no) ?case|omit error|descartad[oa]s?|ecartes?|verworfen"
)
_NEGATIVE = re.compile(r"negati(ve?|vo|f|ef)|not detected|excluded|rejected|denotified|exclu")
_TEST = "lab|laboratory|test|pcr|qpcr|naat|culture|antigen|rdt|serology|elisa|smear|swab"
_STATUS = re.compile(
    rf"((case|final|rt|rapid|result|{_TEST}) )*(status|result\w*|classifi\w*|ergebnis|{_TEST})"
)
_ADJECTIVES = {
    **{"daily": "days", "weekly": "weeks", "monthly": "months", "quarterly": "quarters"},
    **{"annual": "years", "yearly": "years"},
}
_SUBTYPE = re.compile(r"h\d+n\d+")  # whose letters are no words for hours and number
_ACCENT = re.compile(r"(?<=[a-z])[\u0300-\u036f]+")


def _pattern(group: str) -> re.Pattern[str]:
    return re.compile("|".join(word.replace("*", ".*") for word in group.split()))


_ROLES = {role: list(map(_pattern, groups)) for role, groups in _VOCABULARY.items()}
_PERIOD_PATTERNS = {unit: _pattern(group) for unit, group in _PERIODS.items()}


def split(header: str) -> list[str]:
    """`WeekEndDate`, `week_end_date` and `Week end date` all give the same three words."""
    return list(_words(header[:200]))


@lru_cache(maxsize=4096)
def _words(header: str) -> tuple[str, ...]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header)).casefold()
    bare = unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFD", text)))
    return tuple(re.findall(r"[^\W\d_]+", _SUBTYPE.sub("hxnx", bare)))


def rank(header: str, role: str) -> int:
    """How strongly a header suggests a role: 0 not at all, 1 by its last group of words, and up."""
    words, groups = split(header), _ROLES[role]
    hits = (n for n, group in enumerate(groups) if any(map(group.fullmatch, words)))
    return len(groups) - next(hits, len(groups))


def says(header: str, *roles: str) -> bool:
    """Whether a header suggests any of these roles, of `_VOCABULARY` or `_PHRASES`."""
    text = " ".join(split(header))
    return any(
        re.search(rf"\b({_PHRASES[role]})\b", text) if role in _PHRASES else rank(header, role)
        for role in roles
    )


def says_cases(header: str) -> bool:
    """As "cases" and "incidence" do, whereas "number" and "total" may count anything."""
    return rank(header, "count") == 2


def best(headers: list[str], role: str) -> str | None:
    """The first of the headers that suggest a role most strongly."""
    fitting = [header for header in headers if rank(header, role)]
    return max(fitting, key=lambda header: rank(header, role), default=None)


def known_headers(cells: list[str | None]) -> int:
    """How many cells of a row read like the names of different columns."""
    short = {tuple(words) for cell in cells[:200] if cell and len(words := split(cell)) <= 3}
    roles = ("cascade", "node", "time", "count", "source", "target", "longitude", "latitude")
    return sum(says(" ".join(words), *roles) for words in short)


def describes_a_place(header: str) -> bool:
    return says(header, "population", "longitude", "latitude")


def population_among(headers: list[str]) -> str | None:
    """The header of the populations, which "rate per 100,000 population" is not."""
    return best([header for header in headers if not rank(header, "rate")], "population")


def has_role(header: str) -> bool:
    """Whether any word of a header is known. A single letter may as well be a name."""
    return any(says(word, *_ROLES) for word in split(header) if len(word) > 1)


def noun_for(header: str) -> str:
    """What the cells of a column of nodes are: each a "place" or a "case", or unknown."""
    if names_a_place(header):
        return "place"
    people = {"case", "patient", "person", "individual", "subject", "participant", "child", "pupil"}
    return "case" if people.intersection(split(header)) else ""


def names_a_place(header: str) -> bool:
    return rank(header, "node") >= PLACE


def denies_a_case(cell: str, header: str) -> bool:
    """A cell "discarded" does in any column, but "negative" only in one of test results."""
    text = " ".join(split(cell))
    is_status = _STATUS.fullmatch(" ".join(split(header)))
    return bool(_NO_CASE.fullmatch(text) or (is_status and _NEGATIVE.fullmatch(text)))


def size_of_area(cell: str) -> int:
    """The rank of a cell such as "County" or "National" among the sizes of places, or else 0."""
    if re.fullmatch(r"(?i)na[tcz]ion(al\w?)?", cell):
        return len(_PLACES)
    sizes = [rank(word, "place_size") for word in split(cell)]
    return max(sizes) if sizes and all(sizes) and not re.search(r"\d", cell) else 0


def length_of_period(cell: str) -> str | None:
    """The unit, such as weeks or years, that a cell such as "Week" or "annual" names."""
    return _ADJECTIVES.get(cell.lower()) or (period_of(cell) if cell.isalpha() else None)


def period_of(text: str) -> str | None:
    """The part of the calendar that a header names, such as weeks or quarters."""
    found = (
        unit
        for word in reversed(split(text))
        for unit, pattern in _PERIOD_PATTERNS.items()
        if pattern.fullmatch(word)
    )
    return next(found, None)


def unit_of(text: str) -> str | None:
    """The unit of time that a header or the end of a cell names."""
    units = (_UNITS.get(word) or period_of(word) for word in reversed(split(text)))
    return next((unit for unit in units if unit in SPAN_UNITS), None)
