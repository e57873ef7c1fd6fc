import { useState } from "preact/hooks";
import { newMessageId } from "../a2a.ts";
import { recall, remember } from "../storage.ts";

export interface Draft {
  text: string;
  /** The id changes only with the text, so sending again after a lost answer finds the same task. */
  messageId: string;
  set: (text: string) => void;
}

/** Text that is being typed, kept across a reload. */
export function useDraft(name: string): Draft {
  const [draft, setDraft] = useState(() => ({
    text: recall(`draft.${name}`) ?? "",
    messageId: recall(`draft-id.${name}`) ?? newMessageId(),
  }));
  function set(text: string): void {
    const messageId = newMessageId();
    remember(`draft.${name}`, text || null);
    remember(`draft-id.${name}`, text ? messageId : null);
    setDraft({ text, messageId });
  }
  return { ...draft, set };
}
