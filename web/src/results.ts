/** Where a run is shown: its output, its messages, its state and its place in the program. */

import { make, part } from "./dom";
import type { Editor } from "./editor";
import { Pane } from "./pane";
import type { Channel, Moment, Problem } from "./protocol";

const PICTURE_ROWS = 14;
/** The width of a monospaced character, for its height. */
const CHARACTER_ASPECT = 0.61;

export class Results {
  private readonly output = new Pane(part("output"));
  private readonly log = new Pane(part("messages"));

  constructor(private readonly editor: Editor) {}

  clear(): void {
    this.output.set("");
    this.log.set("");
    this.unmark();
  }

  /** Takes away what belongs to a step of one text. */
  unmark(): void {
    part("state-panel").hidden = true;
    this.editor.mark(null);
    markWhole(null);
  }

  /** On a phone the output may lie below the screen. */
  reveal(): void {
    part("output").scrollIntoView({ block: "nearest" });
  }

  say(status: string, tone: "plain" | "good" | "bad" = "plain"): void {
    part("status").textContent = status;
    part("status").className = tone;
  }

  print(text: Record<Channel, string>): void {
    this.output.append(text.output);
    this.log.append(text.log);
  }

  fail({ rendered, status }: Pick<Problem, "rendered" | "status">): void {
    this.log.append(rendered);
    this.say(`${status === 3 ? "Reached a limit" : "Failed"}, status ${String(status)}`, "bad");
  }

  /** The room for a picture of the state, in characters. */
  room(): { width: number; height: number } {
    const { fontSize, paddingLeft } = getComputedStyle(part("output"));
    const pixels = part("output").clientWidth - 2 * parseFloat(paddingLeft);
    const width = Math.floor(pixels / (CHARACTER_ASPECT * parseFloat(fontSize)));
    return { width: Math.max(width, 20), height: PICTURE_ROWS };
  }

  show(moment: Moment, isPaused: boolean): void {
    const { step, error, hasEnded, isAtBreakpoint } = moment;
    this.output.set(moment.output);
    this.log.set(error?.rendered ?? "");
    this.editor.mark(error ? error.place : moment.next, error ? "failed" : "next");
    markWhole(moment.nextInWhole);
    part("state-panel").hidden = false;
    part("state").textContent = moment.picture.trimEnd();
    part("unread").textContent = moment.unread && `Unread: ${JSON.stringify(moment.unread)}`;
    const where = `step ${step.toLocaleString("en")}`;
    if (error) this.say(`Failed at ${where}`, "bad");
    else if (hasEnded) this.say(`Finished at ${where}`, "good");
    else if (!isPaused) this.say(`Running, at ${where}`);
    else this.say(`${isAtBreakpoint ? "Breakpoint" : "Paused"} at ${where}`);
  }
}

function markWhole(index: number | null): void {
  const whole = part("whole");
  const text = whole.textContent;
  if (index === null) {
    if (whole.childElementCount > 0) whole.textContent = text;
    return;
  }
  const mark = make("span", { class: "next" }, text.charAt(index));
  whole.replaceChildren(text.slice(0, index), mark, text.slice(index + 1));
  whole.scrollTop = mark.offsetTop - whole.clientHeight / 2;
}
