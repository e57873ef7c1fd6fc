type Language = "en" | "de" | "fr" | "es" | "pt" | "it" | "nl" | "ja";

/**
 * The labels that have each meaning, separated by commas. Case, accents and punctuation do not matter. A phrase is
 * a whole label, unless a `*` before or after it stands for more words.
 */
export type Vocabulary<Meaning extends string> = Record<Meaning, Partial<Record<Language, string>>>;

/** Words that turn a phrase round, so that a label which adds one does not have the phrase's meaning. */
export const NEGATIONS = "not no non never nicht kein keine pas sans sin nao sem senza niet geen";
