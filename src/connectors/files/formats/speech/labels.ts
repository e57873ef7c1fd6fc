/** The labels of a transcript's heading, by the field that each fills. */
const HEADER_LABELS: Record<string, RegExp> = {
  id: /^(call |meeting )?id$/,
  accountId: /^(account|company|customer) id$/,
  accountName: /^(account|company|customer|client|organi[sz]ation)( name)?$/,
  domain: /^(domain|website)$/,
  title: /^(title|subject|topic|call|meeting|(call|meeting) (title|name))$/,
  startedAt:
    /^((call|meeting|recording) )?(date|started( at)?|start|start time|recorded( on| at)?|when|date (and |& )?time|datetime|datum|fecha|data|日時)$/,
  duration: /^((call|meeting) )?(duration|length)$/,
  participants: /^(meeting )?(participants|attendees|speakers|present|teilnehmer|participantes)$/,
  invited: /^(meeting |calendar )?(invited|invitees)$/,
  internal: /^(internal|host)( participants| attendees)?$/,
  external: /^external( participants| attendees)?$/,
  summary: /^summary$/,
  url: /^(url|link|recording|(transcript|recording|meeting) (url|link))$/,
  other:
    /^(time|kind|language|location|source|type|note|deal|opportunity|owner|transcript|organi[sz]er|platform|tags|status)$/,
};

/** The headings of what is written around the talk. The first that fits names the section. */
const SECTIONS = {
  talk: /^((full|call|meeting|raw|complete) )?(transcript(ion)?|transkript|transcripci[oó]n|transcrição|conversation|dialogue|文字起こし)$/,
  people: /^(meeting )?(participants|attendees|speakers|invitees)$/,
  summary: /^(\S+ )?(summary|overview|recap|brief)$|^(zusammenfassung|résumé|resumen|resumo|要約)$/,
  actions: /^(\S+ )?(actions?( items?| points?)?|next steps?|follow ups?|to ?dos?|tasks)$/,
  notes:
    /^(\S+ ){0,2}(notes?|takeaways|keywords|highlights|key points|observations|analysis)$|^(agenda|details|outline|decisions|topics|chapters|comments|notizen|notas)$/,
};
export type Section = keyof typeof SECTIONS;

const MAX_LABEL_LENGTH = 40;

function keyOf(label: string): string {
  if (label.length > MAX_LABEL_LENGTH) return "";
  return label
    .toLowerCase()
    .replace(/\(.*\)/, "")
    .replace(/[^\p{L}\d&'.?!,]+/gu, " ")
    .trim();
}

export function headerField(label: string): string | undefined {
  const key = keyOf(label);
  return Object.keys(HEADER_LABELS).find((name) => HEADER_LABELS[name]?.test(key));
}

export function sectionNamed(label: string): Section | undefined {
  const key = keyOf(label);
  return (Object.keys(SECTIONS) as Section[]).find((name) => SECTIONS[name].test(key));
}

/** "Customer" and "Host" label a line of the heading in one file, and a speaker in another. */
export function isRole(label: string): boolean {
  return /^(customer|client|host)$/i.test(label);
}

export function namesNobody(label: string): boolean {
  if (/^(INFO|WARN(ING)?|ERROR|DEBUG|TRACE|FATAL)$/.test(label)) return true;
  return !isRole(label) && (headerField(label) ?? sectionNamed(label)) !== undefined;
}

/** Splits "Label: value". */
export function splitLabel(text: string): [label: string, value: string] {
  const [, label = "", value = ""] = /^([^:：]{2,40}?) *[:：](?!\/\/|\d\d\b)\s*(.*)$/su.exec(text) ?? [];
  return [label, value];
}
