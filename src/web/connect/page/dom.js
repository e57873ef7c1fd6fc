/** Strings among `children` become text nodes, so nothing is ever read as HTML. */
export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

export function button(label, onclick, kind = "") {
  return el("button", { type: "button", class: kind, onclick }, label);
}

/** A vendor's initial on a colour that its name decides. */
export function mark(title) {
  const node = el("span", { class: "mark", "aria-hidden": "true" }, title[0]);
  node.style.setProperty(
    "--hue",
    [...title].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 7),
  );
  return node;
}

let screensShown = 0;

/** Replaces the screen. Focus goes to its heading, except at first, when that would take it from an embedding site. */
export function show(...children) {
  const main = document.querySelector("main");
  main.replaceChildren(...children.flat().filter(Boolean));
  const heading = main.querySelector("h1");
  document.title = heading.textContent;
  heading.tabIndex = -1;
  if (screensShown++ > 0) heading.focus();
}

/** A screen that says one thing. `tone` is "good", "bad" or "busy". */
export function showNotice(tone, title, words, ...actions) {
  show(
    el(
      "div",
      { class: "notice" },
      el("span", { class: `sign ${tone}`, "aria-hidden": "true" }),
      el("h1", {}, title),
      [words].flat().map((text) => text && el("p", {}, text)),
      el("div", { class: "actions" }, actions),
    ),
  );
}
