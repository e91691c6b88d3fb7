"""The usual names of the columns of lifetimes, as patterns for the whole of `names.words(label)`.

A name can only make a reading sure. A column whose name is not here is judged by its values, and asked about.
"""

_NUMBER_OF = r"((n|no|nr|num|number|count|qty|units|total|anzahl|nb|nombre|numero)( of| de| der)? ?)?"
_OF_UNITS = r"( (count|qty|units|n|in (period|interval)))?"
_AGE = r"(age|time|hours?|hrs|h|days?|weeks?|months?|years?|miles|km|cycles|date|t|ttf)"


def _of_age(pattern: str) -> str:
    """The pattern, alone or with a word such as "hours" before or after it."""
    return rf"({_AGE} (at |of )?)?({pattern})( (at |on )?{_AGE})?"


def _counting(pattern: str) -> str:
    return rf"{_NUMBER_OF}({pattern}){_OF_UNITS}"


ENTRY = _of_age(r"entry|(left )?trunc(ation)?|trunctime|eintritt(salter)?|entree|entrada")
LOWER = (
    _of_age(
        r"left|lower|lo|low|l|lb|(lower|left) (bound|limit|end)"
        r"|last (seen |known |found )?(ok|good|pass(ed)?|working|alive|intact|negative|clean)"
        r"( (inspection|check|visit))?"
        r"|untere?( ?grenze)?|(borne|limite) inferi(eure|or)"
    )
    + rf"|{_AGE}l"
)
UPPER = (
    _of_age(
        r"right|upper|hi|high|r|u|ub|(upper|right) (bound|limit|end)"
        r"|(first |failure )?(found|detected|discovered)( (failed|broken|bad|cracked))?"
        r"|first (seen )?(fail(ed|ure)?|bad|positive)( (inspection|check|visit))?"
        r"|obere?( ?grenze)?|(borne|limite) superi(eure|or)"
    )
    + rf"|{_AGE}[ur]"
)
BARE_BOUND = r"left|lo|low|l|lb"  # as likely a side, a level or a length, unless its partner stands beside it
# These open and close a span of ages, which may hold a failure, be watched, or be a period of a life table.
START = _of_age(
    r"((interval|period) )?(t?start|begin(ning)?|from|min)|(last|previous|prior) (inspect\w*|check\w*|visit|seen)"
    r"|time ?1|t0|von|beginn?|debut|desde|inicio"
)
STOP = _of_age(r"((interval|period) )?(t?stop|end(ed)?|to|until|max)|exit|time ?2|bis|ende|fin|hasta")
LOOK = r".*\b(inspect\w*|check(ed)?|visit|exam\w*|read ?outs?|found|detected|prufung|controle)\b.*"

FAILURES = r"(cum(ulative)? )?" + _counting(
    r"deaths?|dead|died|dying|n?dx|d x|fail(ures?|ed|s|ing)?|(terminal )?events?|observed|returns?|cracked|broken"
    r"|defect\w*|ausfa?e?lle|ausgefallen|gestorbene|sterbefalle|defaillan(ces?|ts)|pannes|deces|fall[oa]s|muertes"
    r"|defunciones|guasti|falhas"
)
RETURNS = rf"{FAILURES}|{_counting(r'returned|claims?|rmas?|retouren|rucklaufer|retours|devoluciones')}"
SHIPPED = _counting(r"ship(ped|ments?)|sold|sales|delivered|geliefert|verkauft|vendus|ventes|livres|vendidos|ventas")
AT_RISK = _counting(
    r"at ?risk|(?<=n )risk|(?<=n)risk|risk set|exposed( to risk)?|l ?x|entering( interval)?"
    r"|(alive|in service|running|on test) at start"
    r"|bestand|unter risiko|a risque|en riesgo|a rischio|em risco"
)
WITHDRAWN = _counting(
    r"withdraw(n|als?|ing( during interval)?)|cens(or|ored)?|suspen(ded|sions?)|lost( to follow ?up)?|[wc] ?x"
    r"|zensiert|censures?|censurados|retirados|retraits"
)
ENTRANTS = r"entrance|n enter|(new|late) (entrants|entries)"
SURVIVORS = _counting(r"surviv(ors|ing|ed)|alive|remaining|running|working|passed|ok|good|intact|(not |un)failed")
INSPECTED = _counting(r"inspected|tested|examined|checked|sampled|sample size|gepruft|inspectes|inspeccionad[oa]s")
EXACT_TABLE = r"n risk|event at"  # R's survfit and lifelines' event table list the ages of events

SERIAL = r"((unit|item|part|device|subject|patient|drive) )?(id|serial( (no|number))?|sn|s n)|unit|subject|patient"
MEASURE = (
    r".*\b(id|serial|sn|index|row|price|cost|eur|usd|temp\w*|volt\w*|load|stress|pressure|dose|size|length|height|position|order"
    r"|score|rating|grade|lot|batch|year|preis|kosten|prix|precio)\b.*"
)  # of a column that numbers or describes the units, and so neither counts nor times them

# These are searched for within a name.
WARRANTY = r"\b(warrant\w*|gu?arant\w*|gewahrleistung\w*|coverage)\b"
SHARE = r"%|‰|\b(ppm|iptv|[cr]ptv|pct|percent)\b|(/|\bper\b|\bpro\b|\bje\b) ?(1[,.]?000?|k\b|thousand|hundred|mill)"
PLANNED = rf"{WARRANTY}|\b(expir\w*|due|next)\b"  # a date that was set ahead
INSTALLED = r"\b(install\w*|commission\w*|fitted|in service|start(ed)?|einbau\w*|inbetriebnahme|instal\w*)\b"
ENDED = rf"^(?!.*({PLANNED})).*\b(fail\w*|remov\w*|end(ed)?|replace\w*|ausfall\w*|ausbau\w*|panne|fall[oa])\b"
