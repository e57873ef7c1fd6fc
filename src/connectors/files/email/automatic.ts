/** The kinds of message that are not contact between people. */
export type Automatic = "bounces" | "autoReplies" | "bulk" | "drafts";

/** What mail programs put before the subject of an automatic reply. Not all of them set a header too. */
const AUTO_REPLY =
  /^(automatic reply|auto(matic)?[ -]?(reply|response)|out of (the )?office( auto ?reply| reply)?|automatische antwort|abwesenheitsnotiz|réponse automatique|respuesta automática|resposta automática|risposta automatica|automatisch antwoord|自動応答|自動返信) ?[:：]/i;
const NO_REPLY = /^(no|do[-_.]?not)[-_.]?reply\b|[-_.+]no-?reply@/;

export function automaticKind(headers: Map<string, string>, sender: string, subject: string): Automatic | null {
  const header = (name: string): string => headers.get(name)?.toLowerCase().trim() ?? "";
  const labels = header("x-gmail-labels").split(/\s*,\s*/);
  if (header("x-unsent") === "1" || labels.includes("draft") || labels.includes("drafts")) return "drafts";
  if (header("content-type").includes("disposition-notification")) return "autoReplies";
  const isReport = header("content-type").startsWith("multipart/report") || headers.has("x-failed-recipients");
  if (isReport || /^(mailer-daemon|postmaster)(@|$)/.test(sender)) return "bounces";
  const isMarkedReply =
    header("auto-submitted").startsWith("auto-replied") ||
    header("precedence") === "auto_reply" ||
    headers.has("x-autoreply") ||
    headers.has("x-autorespond");
  if (isMarkedReply || AUTO_REPLY.test(subject)) return "autoReplies";
  if (header("auto-submitted").startsWith("auto-") || NO_REPLY.test(sender) || labels.includes("spam")) return "bulk";
  // Mail from a list that takes posts is not bulk: a group address such as sales@ adds list headers to customers' mail.
  if (header("list-post").includes("mailto:") || headers.has("in-reply-to")) return null;
  const isList = headers.has("list-unsubscribe") || headers.has("list-id");
  return isList || /^(bulk|junk|list)$/.test(header("precedence")) ? "bulk" : null;
}
