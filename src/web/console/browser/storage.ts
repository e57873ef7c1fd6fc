type Area = "sessionStorage" | "localStorage";

/** Holds the values until a reload, when the browser refuses storage. */
const fallback = new Map<string, string | null>();

export function recall(name: string, area: Area = "sessionStorage"): string | null {
  if (fallback.has(name)) return fallback.get(name) ?? null;
  try {
    return window[area].getItem(`attache.${name}`);
  } catch {
    return null;
  }
}

export function remember(name: string, value: string | null, area: Area = "sessionStorage"): void {
  try {
    if (value === null) window[area].removeItem(`attache.${name}`);
    else window[area].setItem(`attache.${name}`, value);
    fallback.delete(name);
  } catch {
    fallback.set(name, value);
  }
}

/** Drops the credential and every draft. */
export function forgetTab(): void {
  fallback.clear();
  try {
    sessionStorage.clear();
  } catch {
    // Storage is refused, so it holds nothing.
  }
}
