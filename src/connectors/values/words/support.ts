import type { Vocabulary } from "./vocabulary.ts";

export const TICKET_STATUS_WORDS: Vocabulary<"open" | "closed"> = {
  open: {
    en: `new*, open*, opened, pending*, hold*, on hold*, waiting*, awaiting*, in progress*, in review*, under review, working*,
      escalated*, assigned*, unassigned, active*, investigating*, triage*, triaged*, to do*, todo, backlog*, blocked*, snoozed*,
      *not solved*, *not resolved*, *unsolved*, *unresolved*, reopened, re opened, work in progress, researching,
      not started, acknowledged, customer responded, customer replied, selected for development`,
    de: "neu, offen, in bearbeitung, in arbeit, wartend, warten*, wartet*, ausstehend, angehalten, eskaliert, zugewiesen, wiedereröffnet, ungelöst",
    fr: "nouveau, ouvert, ouverte, en cours*, en attente*, en pause, à faire, escaladé, rouvert, non résolu",
    es: "nuevo, abierto, abierta, en curso, en proceso, en progreso, pendiente*, en espera*, esperando*, escalado, asignado, reabierto",
    pt: "novo, aberto, em aberto, em andamento, em atendimento, em análise, pendente*, em espera, aguardando*",
    it: "nuovo, aperto, aperta, in corso, in lavorazione, in attesa*, in sospeso, assegnato, riaperto",
    nl: "nieuw, in behandeling, in afwachting*, wachten*, wachtend*, in de wacht, geëscaleerd, toegewezen, heropend",
    ja: "新規, オープン, 未対応, 対応中, 処理中, 進行中, 調査中, 確認中, 保留*, 待機中, *待ち, 未解決, 未完了",
  },
  closed: {
    en: `closed*, solved*, resolved*, done*, complete*, completed*, cancelled*, canceled*, fixed*, merged*, deleted*, spam*,
      duplicate*, archived*, rejected*, declined, wont fix*, wont do*, problem solved, information provided`,
    de: "geschlossen, gelöst, erledigt, abgeschlossen, behoben, fertig, storniert, abgebrochen",
    fr: "fermé, fermée, clos, clôturé, résolu, résolue, terminé, annulé",
    es: "cerrado, cerrada, resuelto, resuelta, solucionado, finalizado, completado, cancelado",
    pt: "fechado, resolvido, encerrado, concluído",
    it: "chiuso, chiusa, risolto, risolta, completato, annullato",
    nl: "gesloten, opgelost, afgehandeld, afgerond, gereed, geannuleerd",
    ja: "クローズ*, 解決, 解決済*, 完了, 対応済*, 対応完了, 終了*",
  },
};

export const PRIORITY_WORDS: Vocabulary<"urgent" | "high" | "normal" | "low"> = {
  urgent: {
    en: "*urgent*, *critical*, *blocker*, *highest*, *emergency*, *very high*, immediate, p0, p1, s0, s1, sev0, sev1",
    de: "dringend, kritisch, sehr hoch, höchste, notfall",
    fr: "urgente, critique, bloquant, bloquante, très haute, très élevée",
    es: "crítica, crítico, muy alta",
    pt: "muito alta, altíssima",
    it: "bloccante, molto alta",
    nl: "kritiek, spoed, zeer hoog",
    ja: "緊急, 至急, 最高, 最優先",
  },
  high: {
    en: "*high*, *major*, p2, s2, sev2",
    de: "hoch",
    fr: "haute, haut, élevée, élevé, majeure",
    es: "alta, alto",
    nl: "hoog",
    ja: "高, 高い",
  },
  normal: {
    en: "*normal*, *medium*, *moderate*, *standard*, med, p3, s3, sev3",
    de: "mittel",
    fr: "normale, moyenne, moyen",
    es: "media, medio",
    nl: "normaal, gemiddeld",
    ja: "中, 普通, 通常, 標準",
  },
  low: {
    en: "*low*, *lowest*, *minor*, *trivial*, p4, p5, s4, s5, sev4, sev5",
    de: "niedrig, gering, sehr niedrig",
    fr: "basse, bas, faible, mineure",
    es: "baja, bajo",
    pt: "baixa, baixo",
    it: "bassa, basso",
    nl: "laag",
    ja: "低, 低い, 最低",
  },
};
