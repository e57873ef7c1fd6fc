import type { Vocabulary } from "./vocabulary.ts";

export const ACTIVITY_TYPE_WORDS: Vocabulary<"note" | "email" | "meeting" | "call" | "task"> = {
  email: { en: "*email*, *e mail*, mail", fr: "courriel", es: "correo*", it: "posta elettronica", ja: "*メール*" },
  meeting: {
    en: "*meeting*, *event*, *lunch*, *demo*, appointment, *visit*, *workshop*, webinar, presentation, qbr, training",
    de: "termin, besprechung, besuch",
    fr: "réunion, rendez vous, rdv, visite",
    es: "cita, visita",
    pt: "reunião",
    it: "riunione, incontro, appuntamento",
    nl: "vergadering, afspraak, bezoek",
    ja: "*会議*, *訪問*, 商談, 打ち合わせ, ミーティング",
  },
  call: {
    en: "*call*, phone, phonecall, voicemail",
    de: "anruf, telefonat, telefon",
    fr: "appel*",
    es: "llamada*",
    pt: "ligação, chamada",
    it: "chiamata, telefonata",
    nl: "telefoongesprek, telefoon",
    ja: "*電話*, 架電, コール",
  },
  task: {
    en: "*task*, *to do*, todo, *deadline*, follow up, reminder",
    de: "aufgabe",
    fr: "tâche",
    es: "tarea",
    pt: "tarefa",
    it: "compito",
    nl: "taak",
    ja: "タスク",
  },
  note: {
    en: "*note*, notes, comment, memo, other, general, message, sms, chat, letter, *linked in*, linkedin*, whats app",
    de: "notiz, kommentar",
    fr: "commentaire",
    es: "nota, comentario",
    pt: "observação, anotação",
    nl: "notitie, opmerking",
    ja: "メモ, ノート",
  },
};

export const FLAG_WORDS: Vocabulary<"yes" | "no"> = {
  yes: {
    en: "true, yes, y, t, x, 1, 1.0, ✓, ✔, checked, done, complete, completed",
    de: "wahr, ja, erledigt",
    fr: "vrai, oui",
    es: "verdadero, sí",
    pt: "verdadeiro, sim",
    it: "vero",
    nl: "waar",
    ja: "はい, 済, 完了",
  },
  no: {
    en: "false, no, n, f, 0, 0.0, unchecked, to do, open, not started, waiting*, deferred, in progress",
    de: "falsch, nein, offen",
    fr: "faux, non",
    es: "falso",
    pt: "não",
    nl: "onwaar, nee",
    ja: "いいえ, 未, 未完了",
  },
};
