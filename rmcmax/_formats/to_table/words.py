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
# What would put a machine's tasks in some order.
_SEQUENCE = (
    rf"(due|dead ?line){_WHEN}|(liefer)?termin|frist|fallig(keit)?|prazo|fecha (limite|de entrega)|echeance|date limite"
    r"|delai|scadenza|predecessors?|successors?|preceden(ces?|ts?)|depends ?on|dependenc(y|ies)|after|vorganger"
)
SEQUENCE = re.compile(rf"((job|task|order) ?)?({_SEQUENCE}){_SUFFIX}")
# What describes a job, and is no machine.
ATTRIBUTE = re.compile(
    rf"((job|task|order) ?)?({_SEQUENCE}|(release|released|arrival|ready|delivery|ship|start|earliest ?start){_WHEN}"
    r"|weights?|priority|priorities|prio|importance|urgency|penalty|(tardiness|earliness) ?(penalty|cost|weight)"
    r"|[dwr] ?j|gewicht|prioritat|prioritaet|peso|prioridade|prioridad"
    rf"|poids|priorite|priorita"
    rf"|(unit ?)?price|preis|prix|precio|preco|prezzo|cena|цена|价格|单价){_SUFFIX}"
)
SETUP = re.compile(rf"(set ?up|change ?over|rust(zeit)?)( ?(time|duration))?s?{_SUFFIX}")
OF_A_MACHINE = re.compile(rf"(.* )?((m|{_MACHINE}) ?\d+|({_MACHINE}) [a-z])( .*)?")
REMARK = re.compile("(note|comment|remark|description)s?")


def means(pattern: re.Pattern[str], heading: str) -> bool:
    """Whether the heading is one of these words, apart from case, accents and punctuation."""
    if len(heading) > 60:
        return False
    if not heading.isascii():
        heading = "".join(
            letter for letter in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(letter)
        )
    return bool(pattern.fullmatch(re.sub(r"[\s_.:\-]+", " ", heading.lower()).strip()))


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
