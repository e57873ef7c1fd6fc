// What mail programs and people write around a message, in English, German, French, Spanish, Portuguese, Italian,
// Dutch and Japanese.

function anyOf(phrases: string): string {
  return `(?:${phrases
    .trim()
    .split(/, |\n\s*/)
    .join("|")})`;
}

/** The verb of "On Monday, Ann wrote:". */
export const WROTE = new RegExp(
  `(?<![a-z])${anyOf("wrote, writes, schrieb, a écrit, escribió, escreveu, ha scritto, schreef, 書きました, のメール")}(?![a-z])`,
  "i",
);
export const ATTRIBUTION_START = /^(?:(?:on|am|le|el|em|no dia|il|op|at) |\d{1,4}[年/.-]\d)/i;

export const ORIGINAL_MESSAGE = new RegExp(
  `^[-_ ]*${anyOf(`original message, original appointment, reply message, forwarded message, begin forwarded message
    ursprüngliche nachricht, original-?nachricht, weitergeleitete nachricht, anfang der weitergeleiteten nachricht
    message d['’]origine, message original, message transféré, début du message (?:réexpédié|transféré)
    mensaje original, mensaje reenviado, inicio del mensaje reenviado
    mensagem original, mensagem encaminhada, início da mensagem (?:re)?encaminhada
    messaggio originale, messaggio inoltrato, inizio messaggio inoltrato
    oorspronkelijk bericht, origineel bericht, doorgestuurd bericht, begin doorgestuurd bericht
    元のメッセージ, 転送メッセージ, 転送されたメッセージ`)} ?[-_:：][-_ ]*$`,
  "i",
);

/** The labels of the headers that Outlook copies above a quoted message. */
export const FROM_LABEL = new RegExp(String.raw`^\*?${anyOf("from, von, de, da, van, 差出人, 送信者")} ?[:：]`, "i");
export const OTHER_LABEL = new RegExp(
  String.raw`^\*?${anyOf(`sent, date, to, cc, subject, gesendet, datum, an, betreff, envoyé, à, objet
    enviado(?: el)?, fecha, para, asunto, enviad[ao](?: em)?, data, assunto, inviato, a, oggetto
    verzonden, aan, onderwerp, 送信日時, 日時, 日付, 宛先, 件名`)} ?[:：]`,
  "i",
);

export const SENT_FROM = new RegExp(
  `^${anyOf(String.raw`sent from (?:my .{0,20}(?:phone|ipad|android|galaxy|blackberry|mobile|device)|outlook|mail for|yahoo).{0,40}, get outlook for .*
    von meinem .{1,30} gesendet, envoyé de mon \S+, enviado desde mi \S+, enviado do meu \S+
    inviato da(?:l mio)? (?:iphone|ipad|outlook).*, verstuurd vanaf mijn \S+, \S+から送信`)}\\.?$`,
  "i",
);

export const CLOSING = new RegExp(
  `^${anyOf(`(?:(?:with )?(?:best|kind|kindest|warm|warmest|thanks and|thanks &) )?regards, best(?: wishes)?, all the best
    (?:many )?thanks(?: again)?, thank you, cheers, (?:yours )?sincerely, yours (?:truly|faithfully), talk soon
    mit (?:freundlichen|besten) grü(?:ß|ss)en, (?:viele|beste|freundliche|liebe|herzliche|schöne) grü(?:ß|ss)e, gru(?:ß|ss), mfg, vg, lg
    (?:bien |très )?cordialement, bien à vous, (?:sincères |meilleures )?salutations, merci
    (?:un )?(?:cordial )?saludos?(?: cordiales)?, atentamente, gracias, un abrazo
    atenciosamente, (?:com os )?(?:melhores )?cumprimentos, abraços?, obrigad[oa]
    (?:cordiali |distinti )?saluti, un saluto, cordialmente, grazie
    (?:met )?(?:vriendelijke|hartelijke) groet(?:en)?, groet(?:en|jes)?, mvg
    (?:以上、?)?(?:何卒|どうぞ|今後とも|引き続き)*(?:よろしく|宜しく)お願い(?:いたします|致します|します|申し上げます), 敬具`)}[ ,.!。]*$`,
  "iu",
);
