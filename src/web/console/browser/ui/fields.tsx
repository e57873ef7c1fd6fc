import type { JSX } from "preact";
import { useEffect, useId, useState } from "preact/hooks";

export type Choice = [value: string, title: string];

interface FieldProps {
  label: string;
  value: string | undefined;
  onChange: (value: string) => void;
}

export function Select({ label, value = "", onChange, choices }: FieldProps & { choices: Choice[] }): JSX.Element {
  const id = useId();
  // A value from the address that is not on offer still filters, so it must show.
  const all: Choice[] = choices.some(([one]) => one === value) ? choices : [...choices, [value, value]];
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
        {all.map(([one, title]) => (
          <option key={one} value={one}>
            {title}
          </option>
        ))}
      </select>
    </div>
  );
}

interface InputProps extends FieldProps {
  type?: "text" | "search" | "email" | "date" | "password";
  hint?: string;
  placeholder?: string;
  required?: boolean;
  maxLength?: number;
}

export function Input({ label, value = "", onChange, hint, type = "text", ...rest }: InputProps): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        {...rest}
        id={id}
        type={type as "text"}
        value={value}
        autocomplete="off"
        spellcheck={false}
        aria-describedby={hint && `${id}-hint`}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

const TYPING_PAUSE_MS = 200;
const MAX_SEARCH_LENGTH = 200;

type SearchProps = Pick<InputProps, "label" | "placeholder"> & { value: string; onSearch: (text: string) => void };

/** Searches once the typing pauses. */
export function SearchField({ value, onSearch, ...field }: SearchProps): JSX.Element {
  const [typed, setTyped] = useState<string>();
  useEffect(() => {
    if (typed === undefined) return undefined;
    if (typed === value) return setTyped(undefined);
    const timer = setTimeout(() => onSearch(typed), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed, value]);
  return <Input {...field} type="search" maxLength={MAX_SEARCH_LENGTH} value={typed ?? value} onChange={setTyped} />;
}

/** A form's submit handler. The policy lets no form leave the page. */
export function submitting(act: () => void): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    act();
  };
}
