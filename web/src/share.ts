/** A program as text to paste elsewhere. */

import { type Draft, describeSize, utf8 } from "./draft";
import { LANGUAGES } from "./languages";

/** The options that change what a program means. */
function dialect({ flags, quirks }: Draft): string[] {
  return [...(flags ? [`-${flags}`] : []), ...(quirks ? ["--quirks"] : [])];
}

/** An answer in Markdown for Code Golf Stack Exchange. */
export function golfAnswer(draft: Draft, link: string): string {
  const { title, home } = LANGUAGES[draft.lang];
  const heading = [`[${title}](${home})`, ...dialect(draft).map((option) => `\`${option}\``)];
  let fence = "```";
  while (draft.code.includes(fence)) fence += "`";
  return [
    `# ${heading.join(" ")}, ${describeSize(draft.code)}`,
    `${fence}\n${draft.code}\n${fence}`,
    `[Try it online!](${link})\n`,
  ].join("\n\n");
}

/** Linux allows 128 KiB in one argument. */
const MAX_ARGUMENT = 100_000;

/** No argument holds a NUL, and a terminal acts on the other control characters of a paste. */
function needsPrintf(text: string): boolean {
  return /(?!\n)\p{Cc}/u.test(text) || utf8(text).length > MAX_ARGUMENT;
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function printf(text: string): string {
  const octal = (character: string): string =>
    Array.from(utf8(character), (byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
  return `printf ${quote(text.replace(/^-|[%\\\p{Cc}]/gu, octal))}`;
}

/** The command that runs the same, for bash or zsh. */
export function shellCommand(draft: Draft): string {
  const { lang, code, input, seed, steps } = draft;
  const words = ["esojit", "run", "--lang", lang, ...dialect(draft)];
  if (seed) words.push(`--seed=${seed}`);
  if (steps) words.push("--max-steps", steps);
  words.push(needsPrintf(code) ? `<(${printf(code)})` : `-e ${quote(code)}`);
  if (needsPrintf(input)) words.unshift(printf(input), "|");
  else words.push("--input", quote(input));
  return words.join(" ");
}
