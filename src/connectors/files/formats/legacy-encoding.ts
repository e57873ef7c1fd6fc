import iconv from "iconv-lite";

interface Inferred {
  encoding: string;
  sure: boolean;
}

const LATIN_ENCODINGS = ["windows-1252", "windows-1250", "macintosh", "cp850"];
/** The sign of a wrong code page: a symbol, or a capital, in the middle of a word. */
const MISFIT =
  /\p{L}[^\p{L} ’´–—”®™…°²](?![^\p{L}])|\p{L}[^\p{L} ’´–—]\p{L}|[¯¥£³¹]\p{Ll}{2}|\p{Ll}(?=[^A-Z])\p{Lu}|\ufffd/gu;
const CYRILLIC_WORD = /^[«“]?(\p{Lu}*|(\p{Lu}?\p{Ll}+)+)[»”]?$/u;
const SURE_CONFIDENCE = 50;

/** Detectors are unreliable on a few accents among ASCII, so one is asked only about other scripts. */
export async function inferEncoding(bytes: Buffer): Promise<Inferred> {
  const words = (bytes.toString("latin1", 0, 1 << 20).match(/[A-Za-z\x80-\xff]+/g) ?? [])
    .filter((word) => /[\x80-\xff]/.test(word))
    .slice(0, 5000);
  const sample = Buffer.from(words.join(" "), "latin1");
  const dense = words.filter((word) => /[\x80-\xff]{3}/.test(word)).length;
  return dense > words.length / 4 ? otherScript(sample) : latinScript(sample);
}

function latinScript(sample: Buffer): Inferred {
  const misfits = LATIN_ENCODINGS.map((encoding) => {
    const text = iconv.decode(sample, encoding);
    // Windows-1252 has these letters, but the languages that use them most are written in Windows-1250.
    const foreign = encoding === "windows-1252" && /[šžŠŽŸ]/.test(text) ? 0.5 : 0;
    return (text.match(MISFIT)?.length ?? 0) + foreign;
  });
  const least = Math.min(...misfits);
  const best = misfits.indexOf(least);
  return { encoding: LATIN_ENCODINGS[best] ?? "windows-1252", sure: best === 0 || (best === 1 && least === 0) };
}

async function otherScript(sample: Buffer): Promise<Inferred> {
  const { analyse } = await import("chardet");
  const best = analyse(sample).find(({ name }) => !name.startsWith("UTF") && iconv.encodingExists(name));
  if (best && best.confidence >= SURE_CONFIDENCE && sample.length > 100) return { encoding: best.name, sure: true };
  const asCyrillic = iconv.decode(sample, "windows-1251").split(" ");
  const isCyrillic = asCyrillic.every((word) => CYRILLIC_WORD.test(word) || word.length === 1);
  return { encoding: isCyrillic ? "windows-1251" : (best?.name ?? "windows-1252"), sure: false };
}
