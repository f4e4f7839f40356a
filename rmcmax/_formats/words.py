"""Headings that show what a row or column holds, in the languages that we have met."""

import re
import unicodedata

_TASK = (
    "task|job|tarefa|tarea|tache|aufgabe|auftrag|lavoro|compito|taak|trabajo|trabalho|zadanie|order|part|item|product"
    "|operation|activity|peca|pieza|piece|teil"
)
_MACHINE = (
    "machine|maquina|maschine|macchina|maszyna|resource|recurso|processor|proc|server|station|workstation|host|node"
    "|worker|cpu|mach"
)
_IDENTIFIER = "id|no|nr|num|number|name|nome|nombre|nom|index|idx|code|label|#"
_TIME = "time|duration|tempo|tiempo|temps|duree|dauer|zeit|duracao|duracion|durata|minute|hour|second|runtime|etc|pij"
_SUM = "total|sum|subtotal|summe|gesamt|gesamtsumme|soma|suma|somme|somma|totale|totaal|totaux|razem"

TASK = re.compile(rf"((?:{_TASK})s?( ?({_IDENTIFIER}))?|j)( \(.*\))?")
MACHINE = re.compile(rf"((?:{_MACHINE})s?( ?({_IDENTIFIER}))?|assigned( to| machine)?)( \(.*\))?")
IDENTIFIER = re.compile(rf"({_IDENTIFIER}|unnamed 0|n)")
ORDER_NUMBER = re.compile(rf"(({_TASK}|article|artikel|auftrags|po|sku) ?)?(id|no|nr|number|nummer|code|#)|order|sku")
TIME = re.compile(rf"(.* |processing|exec|run)?({_TIME})s?( .*)?|p|t|p ij|min|sec|value|cost")
NUMBERED_TASK = re.compile(rf"(t|j|{_TASK}) ?\d+|({_TASK}) [a-z]")
NUMBERED_MACHINE = re.compile(rf"(m|{_MACHINE}) ?\d+|({_MACHINE}) [a-z]")
SUM = re.compile(
    rf"((grand|row|column|sub) )?({_SUM})s?( (time|general|geral|load|all|per .*|\(.*\)))?"
    r"|итого|всего|总计|\u03c3|\u5408\u8ba1|\u5408\u8a08"
)
STATISTICS = {
    "mean": re.compile("mean|average|avg|media|moyenne|mittelwert"),
    "min": re.compile("min|minimum|fastest|best"),
    "max": re.compile("max|maximum|slowest|worst"),
}
UNIT = re.compile(r"[(\[]?(m?s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|units?|h+ mm( ss)?)[)\]]?")
_SUFFIX = r"( ?\(.*\)| ?\[.*\])?"
_WHEN = "( ?(date|time|day|at|by|on))?s?"
QUANTITY = re.compile(
    rf"((order|ordered|total) ?)?(qty|qnty|qte|quant|quantity|quantities|count|copies|pcs"
    r"|pieces|amount|demand|(no|number) of (pieces|parts|units|items)|menge|anzahl|stk|stck|stuck|stueck|stuckzahl"
    r"|piezas|pecas|pezzi|antal|adet|szt|sztuk|количество|кол во|шт|数量|件数|個数"
    rf"|cantidad|quantidade|qtd|qtde|quantite|quantita|aantal|ilosc)( (ordered|required|needed))?{_SUFFIX}"
)
READY = re.compile(
    rf"(machine ?)?(ready{_WHEN}|ready from|available ?(from|at)|availability|busy ?(until|till)|free ?(from|at)"
    rf"|initial ?load|bereit ab|frei ab|belegt bis){_SUFFIX}"
)
_DUE = (
    rf"(due|dead ?line){_WHEN}|(liefer)?termin|frist|fallig(keit)?|prazo|fecha (limite|de entrega)|echeance|date limite"
    r"|delai|scadenza|(needed|required) (by|date)"
    r"|lieferdatum|leverdatum|data de entrega|consegna|交期|納期|срок"
)
DUE = re.compile(rf"((job|task|order) ?)?({_DUE}){_SUFFIX}")
DELIVERY = re.compile(rf"(delivery|ship|promised?){_WHEN}{_SUFFIX}")
_PRECEDENCE = r"predecessors?|successors?|preceden(ces?|ts?)|depends ?on|dependenc(y|ies)|after|vorganger"
PRECEDENCE = re.compile(rf"((job|task|order) ?)?({_PRECEDENCE}){_SUFFIX}")
# What describes a job, and is no machine.
ATTRIBUTE = re.compile(
    rf"((job|task|order) ?)?({_DUE}|{_PRECEDENCE}"
    rf"|(release|released|arrival|ready|delivery|ship|start|earliest ?start){_WHEN}"
    r"|weights?|priority|priorities|prio|importance|urgency|penalty|(tardiness|earliness) ?(penalty|cost|weight)"
    r"|[dwr] ?j|gewicht|prioritat|prioritaet|peso|prioridade|prioridad"
    rf"|poids|priorite|priorita"
    rf"|(unit ?)?price|preis|prix|precio|preco|prezzo|cena|цена|价格|单价){_SUFFIX}"
)
A_SETUP = r"(set ?up|change ?over|make ?ready|rust(zeit|en)?|reglage|preparacion|attrezzaggio)( ?(time|duration))?s?"
SETUP = re.compile(A_SETUP + _SUFFIX)
_AN_HOUR = "hours?|hrs?|h|minutes?|mins?|seconds?|s|days?|stunde|std|hora|heure|ora"
_HOURS = "(hours|hrs|minutes|mins|days)"
CAPACITY = re.compile(
    rf"(machine ?)?(capacity|kapazitat|capacidade?|capacite|capacita|(time|{_HOURS}) (available|free|left)"
    rf"|(available|avail|max|maximum|working|weekly|shift) (time|{_HOURS})|{_HOURS} ?(/|per |a ) ?(week|wk|month)"
    rf"|verfugbare stunden|horas (disponibles|disponiveis)|heures disponibles)( {_HOURS}| h)?{_SUFFIX}"
)
_MONEY = "[$\u20ac\u00a3\u00a5\u20b9]|r\\$|usd|eur|gbp|chf|kr|zl"
_COST = "costs?|kosten|costos?|coste|custo|cout"
COST_RATE = re.compile(
    rf"(machine ?)?((({_COST}|rate|price) ?[(\[]?({_MONEY})?|{_MONEY}) ?(/|per|pro|por|par|an?) ?({_AN_HOUR})[)\]]?"
    rf"|hourly (rate|cost)|cost rate|(maschinen)?stundensatz|taux horaire){_SUFFIX}"
)
COST = re.compile(rf"((unit|piece|part|stuck) ?)?({_COST})( ?(/|per|pro|por|par|a) ?\w+| each| {_MONEY})?{_SUFFIX}")
AMOUNT = re.compile(
    rf"(?:(?:{_MONEY}) ?)?(\d[\d.,' \u00a0]*?) ?(?:{_MONEY}|pcs|pc)?(?: ?/ ?(?:{_AN_HOUR}))?", re.IGNORECASE
)
DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?\b|\d\d?([-/.])\d\d?\2(\d\d){1,2}\b|\d\d?[ -][A-Za-z]{3,9}[ -]\d\d")
JOB = re.compile(
    r"((work|sales|production|shop|customer) ?)?(order|job|wo|so|po|auftrag|auftrags|commande|pedido|ordine|ticket)"
    r"( ?(id|no|nr|num|number|nummer|ref|#))?"
)
NOT_DUE = r"order|creat|receiv|book|enter|release|start|arriv|ready|updat|chang|bestell|eingang"  # in a date's heading
A_RATE = r"\b(rate|speed|output|throughput|[usp]ph|leistung|cadence|velocidade?)\b"
WEEKDAY = re.compile(r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?( \d\d?( \d\d)?)?")
LENGTH = re.compile(r"(cut )?(length|len|size|width|lange|longueur|largo|longitud|comprimento|lunghezza|lengte)s?")
CLIENT = re.compile(r"(customer|client|cliente|kunde|klant|account|buyer|company)s?( ?name)?|клиент|客户")
OF_A_MACHINE = re.compile(rf"(.* )?((m|{_MACHINE}) ?\d+|({_MACHINE}) [a-z])( .*)?")
REMARK = re.compile("(note|comment|remark|description)s?")


def means(pattern: re.Pattern[str], heading: str) -> bool:
    """Whether the heading is one of these words, apart from case, accents and punctuation."""
    return len(heading) <= 60 and bool(pattern.fullmatch(simplified(heading)))


def simplified(heading: str) -> str:
    if not heading.isascii():
        heading = "".join(
            letter for letter in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(letter)
        )
    return re.sub(r"[\s_.:\-]+", " ", heading.lower()).strip()


def tasks_are_columns(corner: str) -> bool:
    """Whether the corner is such as "Employee/Job"."""
    parts = re.split(r"[\\/]| x ", corner)
    return len(parts) == 2 and means(TASK, parts[1]) and not means(TASK, parts[0])


def row_heading(corner: str) -> str:
    """The part of a corner such as "Task / Machine" that speaks of the rows."""
    return re.split(r"[\\/]| x ", corner)[0]


def stem(name: str) -> str:
    """What is left of a name in a series such as M1, M2 or A, B."""
    return re.sub(r"\d+$|\b[a-z]$", "?", name.lower())
