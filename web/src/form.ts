/** The controls for the language, the options and the input, and the table of commands. */

import { byId, make, part } from "./dom";
import type { Draft } from "./draft";
import { EXAMPLES } from "./examples";
import { LANGUAGES } from "./languages";

const select = (id: string): HTMLSelectElement => byId(id, HTMLSelectElement);
const field = (id: string): HTMLInputElement => byId(id, HTMLInputElement);
const input = byId("input", HTMLTextAreaElement);

function readFlags(): string {
  const numeric = ["i", "o"].filter((flag) => field(`flag-${flag}`).checked).join("");
  return numeric.replace("io", "n") + select("mirror").value + select("dumps").value;
}

/** Reports each change alone, since a control may not hold exactly what a link gave it. */
export function listenToForm(onEdit: (change: Partial<Draft>) => void): void {
  const readers: Record<string, () => Partial<Draft>> = {
    flags: () => ({ flags: readFlags() }),
    quirks: () => ({ quirks: field("quirks").checked }),
    seed: () => ({ seed: field("seed").value.trim() }),
    steps: () => ({ steps: field("steps").value.trim() }),
    input: () => ({ input: input.value }),
  };
  for (const [id, read] of Object.entries(readers)) {
    part(id).addEventListener("input", () => {
      onEdit(read());
    });
  }
}

export function fillForm(draft: Draft): void {
  const flag = (pattern: RegExp): string => pattern.exec(draft.flags)?.[0] ?? "";
  select("language").value = draft.lang;
  field("flag-i").checked = /[in]/.test(draft.flags);
  field("flag-o").checked = /[on]/.test(draft.flags);
  select("mirror").value = flag(/[ML]/) || flag(/[ml]/);
  select("dumps").value = flag(/D/) || flag(/d/);
  field("quirks").checked = draft.quirks;
  field("seed").value = draft.seed;
  field("steps").value = draft.steps;
  input.value = draft.input;
  describeLanguage(draft);
}

function describeLanguage({ lang }: Draft): void {
  const { title, inputHint, summary, commands } = LANGUAGES[lang];
  part("flags").hidden = lang !== "stackcats";
  part("superstack-options").hidden = lang !== "superstack";
  input.placeholder = inputHint;
  const examples = EXAMPLES[lang].map((example, index) => new Option(example.title, String(index)));
  select("example").replaceChildren(new Option("Examples…", ""), ...examples);
  part("reference-title").textContent = `${title} in short`;
  part("summary").textContent = summary;
  const rows = commands.map(([names, kind, effect]) =>
    make("tr", {}, make("th", { scope: "row", class: kind }, names), make("td", {}, effect)),
  );
  part("commands").replaceChildren(...rows);
}
