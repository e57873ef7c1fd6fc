import { el } from "./dom.js";

/** "accessKeySecret" becomes "Access key secret". */
export function labelOf(name) {
  const words = name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  return words.replace(/\b(api|id|url)\b/g, (word) => word.toUpperCase()).replace(/^./, (first) => first.toUpperCase());
}

/** One labelled input. Its name is the path of its value in the request, such as "auth.apiKey". */
export function field(name, label, { description, secret, required, type = "text" }) {
  const id = name.replace(".", "-");
  const input = el("input", {
    id,
    name,
    required,
    type: secret ? "password" : type,
    autocomplete: secret ? "new-password" : "off",
    autocapitalize: "none",
    spellcheck: "false",
    "aria-describedby": description && `${id}-hint`,
  });
  const hint = description && el("p", { id: `${id}-hint`, class: "hint" }, description);
  return el("div", { class: "field" }, el("label", { for: id }, label), hint, input);
}

/** The values of the inputs inside `root` that are not empty, nested as their names say. */
export function valuesIn(root) {
  const values = {};
  for (const { name, value } of root.querySelectorAll(".field input")) {
    const [group, key] = name.split(".");
    // People paste their whole address where its first part is asked for.
    const text = name === "config.subdomain" ? value.replace(/^\s*https?:\/\/|\..*/gi, "").trim() : value.trim();
    if (text !== "") values[group] = key ? { ...values[group], [key]: text } : text;
  }
  return values;
}

/** Shows the browser's own message at the first input that is not valid. */
export function areValid(root) {
  return [...root.querySelectorAll("input")].every((input) => input.reportValidity());
}

/** The inputs of one kind of key, and a choice of kind when there are several. */
export function keyFields(keys) {
  const holder = el("div");
  const picker = el(
    "select",
    { id: "kind", onchange: () => fill() },
    keys.map(({ fields }) => el("option", {}, fields.map(({ name }) => labelOf(name)).join(" + "))),
  );
  const chosen = () => keys[picker.selectedIndex];
  function fill() {
    const { description, fields } = chosen();
    const inputs = fields.map((one) => field(`auth.${one.name}`, labelOf(one.name), one));
    holder.replaceChildren(...(description ? [el("p", { class: "hint" }, description)] : []), ...inputs);
  }
  fill();
  const choice = keys.length > 1 && el("div", { class: "field" }, el("label", { for: "kind" }, "Credentials"), picker);
  return { nodes: [choice, holder], scheme: () => chosen().scheme };
}

export function addressField({ title, baseUrl }) {
  const descriptions = {
    required: "The server’s endpoint, such as https://tools.example/mcp.",
    usual: `Fill this in if ${title} gives your company an address of its own.`,
    rare: "Only for a sandbox, a region or a server of your own.",
  };
  const options = { description: descriptions[baseUrl], required: baseUrl === "required", type: "url" };
  const input = field("baseUrl", "API address", options);
  return baseUrl === "rare" ? el("details", {}, el("summary", {}, "Use another address"), input) : input;
}
