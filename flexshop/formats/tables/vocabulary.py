"""The headers that format 2 adds to each table: its new columns, and more names for the old ones.

Names are listed best first, in English and then in German. Where two columns share one, the earlier gets it.
"""


def _pairs(names: str, endings: str) -> str:
    return ",".join(f"{name} {ending}" for name in names.split(",") for ending in endings.split(","))


def _ids(names: str) -> str:
    return _pairs(names, ",id,no,nr,number,nummer,snr,snummer,code,name")


_UNITS = {
    "minutes": "minutes,min,mins,Minuten",
    "hours": "hours,h,hr,hrs,Std,Stunden",
    "seconds": "seconds,s,sec,secs,Sek,Sekunden",
    "days": "days,day,d,Tage,Tagen",
}


def _lengths(prefix: str, names: str, endings: str = "") -> dict[str, str]:
    """A column for each unit."""
    return {
        f"{prefix} {unit}".strip(): _pairs(_pairs(_pairs(names, ",in"), words), endings)
        for unit, words in _UNITS.items()
    }


_FINES = "late cost,late penalty,late fee,late charge,lateness cost,delay cost,tardiness cost,penalty,penalty cost"
_GERMAN_FINES = "Verzugskosten,Verspätungskosten,Verspaetungskosten,Verzugsstrafe,Vertragsstrafe,Strafkosten,Pönale"
RATE = ",".join(
    (
        _pairs(f"{_FINES},late rate", "per day,day,a day"),
        "daily late cost,daily late penalty,daily late fee,daily penalty,cost per day late,cost per late day",
        "lateness rate,tardiness rate,Verzugssatz",
        _pairs(_GERMAN_FINES, "pro Tag,je Tag,Tag"),
    )
)

_ORDER = _ids("wo,mo,shop order,prod order,manufacturing order,Fertigungsauftrag,Auftrag,FA,Betriebsauftrag")
_PRODUCT = _ids("part,Artikel,Produkt,Teil,Teile,Sach,material")
_CENTRE = _ids("work centre,work center,wc,work ctr,machine group,Maschinengruppe,Arbeitsplatzgruppe,Arbeitsplatz")
_MACHINE = _ids("Maschine,Maschinen,Anlage,Ressource,Arbeitsplatz,work ctr")
_STEP = _ids("AG,AVO,Schritt") + ",Arbeitsgang Nr,Vorgangsnr,Vorgangsnummer,Folge,Pos,Position,oper,Vorgang,Arbeitsgang"
_DUE = "promise date,promised,need by,requested date,finish date,Liefertermin,Lieferdatum,Termin,Endtermin,Eckendtermin"
_DUE += ",Fälligkeit,Fälligkeitsdatum,fällig,fällig am"
_QUANTITY = "qty ordered,quantity ordered,ordered qty,planned qty,Auftragsmenge,Sollmenge,Menge,Stückzahl,Losgröße"
_DONE = _pairs("qty,quantity,pieces", "done,completed,complete,finished,produced,good")
_DONE += ",completed qty,completed quantity,good qty,Gutmenge,Istmenge,Fertigmenge,gefertigte Menge,Rückmeldemenge"
_AFTER = "components,component orders,predecessor,predecessors,depends on,waits for,Vorgänger,Unteraufträge"
_FAMILY = "colour,color,setup family,setup group,setup code,Rüstfamilie,Rüstgruppe,Farbe,Familie"
_WAIT = "wait,wait time,waiting time,cooling time,drying time,move time,transport time,Liegezeit,Wartezeit"
_RUN = ",time,run,run time,cycle time,duration,Stückzeit,Zeit,te,Bearbeitungszeit,Laufzeit,Dauer,Taktzeit"
_SHIFTS = "Schichten,Schicht,Schichtmodell,Arbeitszeit,Arbeitszeiten"
_FROM, _TO = "von,Beginn,ab,Datum", "bis,Ende"

OPERATOR = _ids("operator,person,employee,worker,Mitarbeiter,Bediener,Werker")
TOOL = _ids("tool,fixture,Werkzeug,Vorrichtung")
COUNT = "number of machines,no of machines,units,Anzahl"

ORDERS = {
    "order": _ORDER,
    "product": _PRODUCT,
    "due": _DUE,
    "cost": f"{_GERMAN_FINES},Kosten",
    "quantity": _QUANTITY,
    "release": "material available,material date,available from,frühester Start,Material verfügbar,Materialtermin",
    "late rate": RATE,
    "after": _AFTER,
    "parent": _ids("parent,parent wo,parent order,parent job,Oberauftrag,Hauptauftrag,übergeordneter Auftrag"),
    "status": "order status,wo status,job status,Auftragsstatus",
    "quantity done": _DONE,
    "next step": "next op,next operation,next op no,current op,current step,nächster AG,nächster Arbeitsgang",
    "priority": "prio,Priorität",
}
ROUTINGS = {
    "product": _PRODUCT,
    "step": _STEP,
    "operation": "Arbeitsgang,Vorgang,Tätigkeit,Arbeitsgangtext,Vorgangstext,Kurztext,Bezeichnung,Beschreibung",
    **_lengths("", _RUN, ",pc,Stk,Stück,pro Stück,je Stück"),
    **_lengths("setup", "setup,setup time,Rüstzeit,Rüsten,tr"),
    "setup": "Rüstzeit,Rüsten,tr",
    "machines": _MACHINE,
    "pausable": "unterbrechbar",
    "blank": "Rohteil,Rohling,Rohmaterial",
    "work centre": _CENTRE,
    **_lengths("wait", _WAIT),
    "wait": _WAIT,
    "load": "batch size,load size,pieces per load,Chargengröße,Beladung",
    "family": _FAMILY,
    "operators": OPERATOR,
    "tools": f"{TOOL},tooling,Werkzeuge",
    "attended": "manned,bemannt,Bedienung",
}
MACHINES = {
    "machine": _MACHINE,
    "operations": "Arbeitsgänge,Vorgänge,Tätigkeiten",
    "shifts": _SHIFTS,
    "work centre": f"{_CENTRE},work centres,work centers",
    "count": f"{COUNT},capacity,Kapazität",
    "efficiency": "eff,Effizienz,Leistungsgrad,Zeitgrad",
    "family": f"{_FAMILY},set for,current family,current colour,current color",
}
DOWNTIME = {"machine": _MACHINE, "from": _FROM, "to": _TO, "resource": f"{OPERATOR},{TOOL}"}
PROGRESS = {
    "order": _ORDER,
    "steps done": "erledigte Schritte,erledigte Arbeitsgänge",
    "machine": _MACHINE,
    "since": "seit,Beginn",
    "until": _TO,
    "quantity done": _DONE,
    "operator": OPERATOR,
}
SETTINGS = {"setting": "Einstellung", "value": "Wert"}
EVENTS = {
    "at": "Zeitpunkt",
    "event": "Ereignis",
    "machine": _MACHINE,
    "until": _TO,
    "order": _ORDER,
    "product": _PRODUCT,
    "deadline": _DUE,
    "quantity": _QUANTITY,
    "late rate": RATE,
    "after": _AFTER,
    "resource": f"{OPERATOR},{TOOL}",
    "start": "from,begin,von,Beginn",
    "since": "running since,started,seit",
    "step": f"step no,op no,{_STEP}",
    "steps done": "steps completed,completed steps,done",
}

# The tables that are new in format 2.
OPERATORS = {
    "operator": f"{OPERATOR},operators,id,name",
    "skills": "skill,can do,qualifications,operations,work centres,work centers,work centre,work center,"
    "Qualifikationen,Qualifikation,Fähigkeiten",
    "shifts": f"shift,working hours,{_SHIFTS}",
    "post": "Posten",
    "count": "headcount,Anzahl",
}
TOOLS = {"tool": f"{TOOL},tools,id,name", "count": "quantity,qty,units,copies,Anzahl,Menge"}
SHIFTS = {
    "shift": _ids("shift,Schicht") + ",shifts,id,name",
    "hours": "working hours,times,time,Zeiten,Arbeitszeit,Arbeitszeiten",
}
CHANGEOVERS = {
    "machines": f"machine,{_CENTRE},{_MACHINE}",
    "from": _pairs("from,von", f",family,{_FAMILY}"),
    "to": _pairs("to,nach", f",family,{_FAMILY}"),
    **_lengths("", ",time,duration,changeover,changeover time,setup,setup time,Rüstzeit,Zeit,Dauer"),
}
PINS = {"order": _ORDER, "step": _STEP, "machine": _MACHINE}
COLUMNS = {"table": "sheet,file,Tabelle,Blatt", "header": "column,Spalte,Überschrift", "meaning": "means,Bedeutung"}

# More names for the sheets and files of format 1.
TITLES = {
    "orders": "open orders,production orders,shop orders,Aufträge,Auftraege,Fertigungsaufträge,Fertigungsauftraege",
    "routings": "Arbeitspläne,Arbeitsplaene,Arbeitsplan,Arbeitsgänge",
    "machines": "Maschinen,Arbeitsplätze,Arbeitsplaetze,Anlagen",
    "downtime": "Stillstand,Stillstände,Wartung",
    "holidays": "Feiertage",
    "progress": "Fortschritt",
    "settings": "Einstellungen",
}
