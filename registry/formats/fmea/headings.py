"""Says which field of an FMEA row a column heading may stand for, in English, French, German, Spanish or Portuguese.

A heading is a `SURE` match when, without its filler words, it is a known phrase. It is a `LOOSE` one when it only
holds a telling word, as the decoy `POST Detect` does. The cells below decide between rivals.
"""

import re
import unicodedata
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

LOOSE, LIKELY, SURE, GIVEN = 1, 2, 3, 4
# A known heading that is none of the fields, though it holds a telling word.
OTHER = "other"

_SURE = {
    "id": "id, fmea id, fm id, mode id, risk id, row id, line id, identifier, identifiant, identificador, fmea no, "
    "fmea number, fmea ref, fm no, mode no, mode number, id no, id number, identification number, ident no, kennung",
    "item": "item, component, part, part name, item name, component name, step, operation, element, "
    "item function, step function, step input, focus element, equipment, composant, etape, equipement, organe, "
    "item functional identification, "
    "bauteil, komponente, systemelement, prozessschritt, arbeitsschritt, baugruppe, componente, elemento, "
    "etapa, paso, operacion, operacao, equipo, equipamento, pieza, peca",
    "function": "function, function requirement, focus element function requirement, purpose, "
    "fonction, funktion, funcion, funcao",
    "mode": "mode, mode description, failure, fault, fault mode, fm, mode cause, "
    "defaillance, fehler, fehlerart, "
    "fehlermodus, ausfallart, fehlermoglichkeit, fehlfunktion, modo, falla, fallo, falha",
    "effect": "effect, end effect, system effect, final effect, global effect, customer effect, effect customer, "
    "effect system, effect end, system level effect, consequence, fe, effet, fehlerfolge, fehlerfolgen, folge, folgen, "
    "auswirkung, auswirkungen, fehlerauswirkung, efecto, efeito, consecuencia, consequencia",
    "local_effect": "local effect, effect local, effet local, efecto local, efeito local, lokale auswirkung",
    "next_effect": "next effect, next higher effect, next level effect, next higher level effect, effect next, "
    "effect next higher level, effect next level, next higher level",
    "cause": "cause, cause mode, root cause, cause mechanism, fc, ursache, ursachen, fehlerursache, fehlerursachen, "
    "causa, causa raiz, causa mecanismo",
    "prevention_control": "prevention, prevention control, control prevention, preventive control, pc, "
    "preventative control, prevention measure, preventive measure, failure measure, vermeidungsmassnahme, "
    "vermeidungsmassnahmen, vermeidung, prevencion, prevencao, control prevencion, controle prevencao",
    "detection_control": "detection control, control detection, control, detection method, method detection, "
    "detection measure, detection means, means detection, detection mechanism, how detected, controle, "
    "moyen detection, entdeckungsmassnahme, entdeckungsmassnahmen, control deteccion, metodo deteccion, "
    "controle deteccao, metodo deteccao, controles",
    "action": "action, recommended action, action recommended, corrective action, action plan, recommendation, "
    "mitigation, mitigation action, countermeasure, action corrective, action recommandee, massnahme, massnahmen, "
    "empfohlene massnahme, empfohlene massnahmen, abstellmassnahme, accion, acciones, accion recomendada, "
    "acciones recomendadas, acao, acoes, acao recomendada, acoes recomendadas",
    "action_taken": "action taken, taken action, action completed, action implemented, action realisee, "
    "getroffene massnahme, getroffene massnahmen, accion tomada, acciones tomadas, acao tomada, acoes tomadas",
    "owner": "owner, action owner, responsible, responsibility, resp, responsible person, person responsible, who, "
    "assigned, assignee, responsable, pilote, verantwortlich, verantwortlicher, responsavel",
    "due": "due, due date, target date, target completion date, deadline, when, delai, echeance, termin, plazo, "
    "fecha limite, fecha objetivo, prazo",
    "status": "status, action status, statut, etat, estado, situacao",
    "severity": "severity, sev, s, gravity, gravite, bedeutung, schwere, schweregrad, severidad, gravedad, "
    "severidade, gravidade, severite",
    "occurrence": "occurrence, occ, occur, o, auftreten, auftretenswahrscheinlichkeit, auftrittswahrscheinlichkeit, "
    "ocurrencia, ocorrencia, ocu, oco",
    "detection": "detection, det, d, detect, detectability, detectabilite, entdeckung, "
    "entdeckungswahrscheinlichkeit, deteccion, detectabilidad, deteccao, detecao, detectabilidade",
    "rpn": "rpn, risk priority number, risk priority, ipr, npr, rpz, risikoprioritatszahl, sod, sxoxd, gfd, "
    "numero prioridad riesgo, numero prioridade risco",
    "block": "block",
    "part_mode": "part mode",
    "mode_share": "mode share, mode ratio, alpha",
    "effect_probability": "effect probability, beta",
    "severity_class": "severity class, severity category, severity classification",
    "safety": "safety",
    "diagnostic_coverage": "diagnostic coverage",
    "latent_coverage": "latent coverage",
    OTHER: "action priority, ap, action date, action id, action no, control plan, control number, rate, mode rate, "
    "component rate, item rate, part number, part no",
}
# Phrases that stand for a field only where no column has a surer one.
_LIKELY = {
    "id": "no, nr, number, num, n, ref, reference, sl no, sr no, s no, item no, item number, line, code, codigo, "
    "numero, lfd nr, pos, component id, item id",
    "item": "subsystem, sub system, system, assembly, module, unit, process, designator, ref des, refdes, asset, "
    "activity, proceso, processo, prozess, processus, sistema, systeme",
    "function": "requirement",
    "mode": "risk, hazard, issue, problem, defect, description, risk description, riesgo, risco, risque, risiko",
    "effect": "impact",
    "cause": "mechanism, reason",
    "prevention_control": "safeguard, compensating provision",
    "action": "prevention action, preventive action, preventative action, detection action, improvement, solution",
    "severity": "g, b, impact, consequence, seriousness, impacto",
    "occurrence": "f, a, p, l, probability, prob, likelihood, frequency, freq, frequence, probabilite, haufigkeit, "
    "wahrscheinlichkeit, frecuencia, probabilidad, frequencia, probabilidade",
    "detection": "e, nd, non detection, no deteccion",
}
# A heading that holds all the words of a phrase. The first field that matches is taken.
_LOOSE = {
    "rpn": "rpn, ipr, npr, rpz",
    "action_taken": "action taken",
    "owner": "responsible, responsibility, responsable, responsavel, verantwortlich, owner",
    "due": "due, deadline, target date",
    "action": "action, mitigation, recommendation, accion, acciones, acao, acoes",
    "prevention_control": "prevention, preventive, prevencion, prevencao, preventivo",
    "detection_control": "control, controle, controles, detection method",
    "severity": "severity, sev, gravite, severidad, severidade, gravedad, gravidade, bedeutung",
    "occurrence": "occurrence, occ, ocurrencia, ocorrencia, auftreten",
    "detection": "detection, detect, det, detectability, deteccion, deteccao, entdeckung",
    "local_effect": "local effect",
    "effect": "effect, effet, efecto, efeito, fehlerfolge, consequence",
    "cause": "cause, causa, ursache, fehlerursache",
    "mode": "failure mode, mode defaillance, modo falla, modo fallo, modo falha, fehlerart",
    "function": "function, fonction, funktion, funcion, funcao",
    "item": "item, component, process step, focus element",
}
_FILLER = frozenset(
    (  # noqa: SIM905
        "of the to on or and for by potential possible current existing design process dfmea pfmea failure "
        "de du des la le en da do del los las y et und der potentiel potentielle potencial potenciales potenciais "
        "mogliche moglicher potenzielle potenzieller potentieller actuel actuelle actual actuales atual atuais "
        "defaillance falla fallo falha initial original before pre"
    ).split()
)
_SCORE_FILLER = frozenset(
    "rating rank ranking score index level value number factor indice note nota effect cause mode fe fc fm x".split()  # noqa: SIM905
)
_AFTER = frozenset(
    (  # noqa: SIM905
        "after new revised rev residual final result resulting mitigated updated reassessed improved future apres "
        "nouveau nouvelle residuel residuelle resultat nach neu verbesserter verbessert optimierung optimization "
        "despues nuevo nueva resultado revisado revisada apos depois novo nova"
    ).split()
)
_WORST = {
    "severity": "catastrophic|critical|severe|serious|high|highest",
    "occurrence": "frequent|often|likely|certain|high|highest",
    "detection": "hard|hardest|difficult|impossible|undetectable|not detectable",
}
_GREEK = {"α": "alpha", "β": "beta"}
_ACTION_WORDS = frozenset({"action", "mitigation"})
_SCORE_FIELDS = ("severity", "occurrence", "detection", "rpn")


class Meaning(NamedTuple):
    field: str
    strength: int
    after: bool = False


def _phrases(table: dict[str, str]) -> list[tuple[str, str]]:
    return [(phrase, field) for field, phrases in table.items() for phrase in phrases.split(", ")]


_KNOWN: dict[str, list[Meaning]] = {}
for _strength, _table in ((SURE, _SURE), (LIKELY, _LIKELY)):
    for _phrase, _field in _phrases(_table):
        _KNOWN.setdefault(_phrase, []).append(Meaning(_field, _strength))
_LOOSE_WORDS = [(frozenset(phrase.split()), field) for phrase, field in _phrases(_LOOSE)]
_WORDS = frozenset(word for phrase in _KNOWN for word in phrase.split()) | _FILLER | _SCORE_FILLER | _AFTER | {"post"}
_MISSPELT = sorted(word for word in _WORDS if len(word) >= 6)
_LONGEST_FIRST = sorted((word for word in _WORDS if len(word) >= 3 or word in ("of", "id")), key=lambda w: (-len(w), w))
_RUN_TOGETHER = re.compile(f"({'|'.join(_LONGEST_FIRST)})s?")


@lru_cache(maxsize=8192)
def _known_words(word: str) -> tuple[str, ...]:
    if word in _WORDS:
        return (word,)
    if len(word) > 3 and word.endswith("s") and word[:-1] in _WORDS:
        return (word[:-1],)
    if len(word) >= 6 and not _RUN_TOGETHER.sub("", word):
        return tuple(_RUN_TOGETHER.findall(word))
    near = get_close_matches(word, [known for known in _MISSPELT if known[0] == word[0]], 1, 0.82) if word[5:] else []
    return (near[0] if near else word,)


def words_of(heading: str) -> list[str]:
    """In lower case, without accents, numbers or plurals, and with misspellings mended."""
    text = "".join(char for char in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(char))
    text = re.sub(r"(?<=\w\w)\(e?s\)|['’]s\b|\b[dl]['’](?=\w)", " ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold().replace("#", " no ")
    words = re.findall(r"[^\W\d_]+", text)
    # A narrow column may spell its heading downwards, a letter to a line.
    if len(words) > 2 and all(len(word) == 1 for word in words):
        words = ["".join(words)]
    return [known for word in words for known in _known_words(word)]


def says_after(words: list[str]) -> bool:
    return bool(_AFTER.intersection(words)) or ("post" in words and bool(_ACTION_WORDS.intersection(words)))


def _as_score(words: list[str]) -> list[Meaning]:
    after = says_after(words)
    dropped = _FILLER | _SCORE_FILLER | _AFTER | ({"post"} | _ACTION_WORDS if after or "pre" in words else set())
    rest = [word for word in words if word not in dropped]
    if len(rest) > 1 and " ".join(rest) not in _KNOWN:
        # `Severidade (S)` adds its letter, and `Likelihood of detection` is a detection.
        chance = Meaning("occurrence", LIKELY)
        rest = [word for word in rest if len(word) > 1] or rest
        rest = [word for word in rest if chance not in _KNOWN.get(word, ())] or rest[:1]
        if len({_KNOWN[word][0].field if word in _KNOWN else word for word in rest}) == 1:
            rest = rest[:1]
    found = _KNOWN.get(" ".join(rest), [])
    return [meaning._replace(after=after) for meaning in found if meaning.field in _SCORE_FIELDS]


def _as_text(words: list[str]) -> list[Meaning]:
    rest = [word for word in words if word not in _FILLER]
    unmarked = [word for word in rest if word not in ("fe", "fc", "fm", "pc", "dc", "s")]
    # `Potential failure` and `Failure measure` are known only with the word that is filler elsewhere.
    with_failure = [word for word in words if word not in _FILLER or word in _KNOWN]
    for phrase in (words, rest, unmarked, with_failure):
        if found := [meaning for meaning in _KNOWN.get(" ".join(phrase), []) if meaning.field not in _SCORE_FIELDS]:
            return found
    return []


@lru_cache(maxsize=8192)
def meanings(heading: str) -> tuple[Meaning, ...]:
    """What a heading may stand for. `Impact` may be a severity or an effect, so there can be several."""
    heading = heading.strip()[:400]
    # A heading may go on to explain itself, or to say the same in another language.
    lead = re.split(r"(?<=\w\w)\s*(?:\((?!e?s\))|[\[:=\n?]|\s[-–/]\s)", heading, maxsplit=1)[0]
    words = [word for word in words_of(heading) if word not in _GREEK] or [_GREEK.get(heading, "")]
    # `Failure effect probability` is the beta of a criticality analysis, and no occurrence.
    if (found := _as_text(words)) == [Meaning("effect_probability", SURE)]:
        return tuple(found)
    if found := _as_score(words) + found:
        return tuple(found)
    after = says_after(words[:4])
    if lead != heading and (found := _as_score(words_of(lead)) + _as_text(words_of(lead))):
        return tuple(each._replace(after=each.after or (after and each.field in _SCORE_FIELDS)) for each in found)
    held = set(words)
    loose = dict.fromkeys(field for phrase, field in _LOOSE_WORDS if phrase <= held) if len(words) <= 16 else {}
    score = [Meaning(field, LOOSE, says_after(words)) for field in loose if field in _SCORE_FIELDS]
    return (*score[:1], *[Meaning(field, LOOSE) for field in loose if field not in _SCORE_FIELDS][:1])


def one_is_worst(heading: str, factor: str) -> bool:
    """Whether a heading like `Detection (1 = hard, 5 = easy)` says that its scale runs the other way."""
    words = f"worst|{_WORST[factor]}"
    return bool(re.search(rf"(?<![\d.–-])1\s*(?:[=:]|is)\s*(?:very |most |the )?(?:{words})\b", heading, re.IGNORECASE))


def stated_top(heading: str) -> int | None:
    """The 5 of `Severity (1-5)`."""
    match = re.search(r"(?<![\d.])1\s*(?:[-–]|\.{2,3}|to|a|à|bis)\s*(\d{1,2}|100)(?![\d.])", heading)
    return int(match[1]) if match and int(match[1]) > 1 else None
