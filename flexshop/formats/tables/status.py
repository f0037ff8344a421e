"""What an ERP's word for an order's status means for the plan."""

from typing import Literal

from flexshop.formats.tables.columns import fold

Status = Literal["open", "closed", "cancelled", "held"]

_WORDS: dict[Status, str] = {
    "open": "open,new,created,planned,firm,firmed,firm planned,released,rel,crtd,scheduled,started,not started,active,"
    "in progress,in process,in production,wip,running,ready,confirmed,offen,neu,angelegt,eröffnet,geplant,freigegeben,"
    "partially complete,partially completed,partly complete,pcnf,"
    "frei,begonnen,gestartet,in Arbeit,in Bearbeitung,teilfertig,teilrückgemeldet",
    "closed": "closed,complete,completed,finished,done,ended,shipped,delivered,invoiced,technically completed,teco,"
    "technically complete,reported as finished,closed short,dlv,"
    "clsd,abgeschlossen,technisch abgeschlossen,tabg,geschlossen,erledigt,fertig,fertiggemeldet,beendet,geliefert",
    "cancelled": "cancelled,canceled,cancel,void,voided,deleted,storniert,storno,abgebrochen,gelöscht",
    "held": "held,hold,on hold,credit hold,quality hold,blocked,suspended,stopped,paused,"
    "gesperrt,angehalten,zurückgestellt,gestoppt",
}
_STATUSES = {fold(word): status for status, words in _WORDS.items() for word in words.split(",")}


def status_of(text: object) -> Status | None:
    """None for a word that is not known. A code may stand before it, as in "90 - Closed"."""
    return _STATUSES.get(fold(text).lstrip("0123456789"))
