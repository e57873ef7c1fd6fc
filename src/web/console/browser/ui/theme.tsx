import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { recall, remember } from "../storage.ts";
import { Icon } from "./icon.tsx";

const SYSTEM_IS_DARK = "(prefers-color-scheme: dark)";

export function applyTheme(): void {
  document.documentElement.dataset.theme = recall("theme", "localStorage") ?? "system";
}

/** Switching back to what the system has follows the system again. */
export function ThemeButton(): JSX.Element {
  const [chosen, setChosen] = useState(recall("theme", "localStorage"));
  const system = matchMedia(SYSTEM_IS_DARK).matches ? "dark" : "light";
  const other = (chosen ?? system) === "dark" ? "light" : "dark";
  function flip(): void {
    const next = other === system ? null : other;
    remember("theme", next, "localStorage");
    setChosen(next);
    applyTheme();
  }
  const label = `Use the ${other} theme`;
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} onClick={flip}>
      <Icon name="theme" />
    </button>
  );
}
