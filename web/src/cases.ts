/** The table of test cases. */

import { enable, make, messageOf, part } from "./dom";
import { type Case, type Draft, fault, toJob } from "./draft";
import { Engine, Stopped } from "./engine";

/** So that one endless case does not keep the rest from their verdicts. */
const TIME_LIMIT_S = 10;
const SHOWN_CHARACTERS = 300;

interface Row {
  element: HTMLElement;
  verdict: HTMLElement;
}

export class Cases {
  isRunning = false;
  private readonly engine = new Engine();
  private rows: Row[] = [];

  constructor(
    private readonly draft: () => Draft,
    private readonly onEdit: (cases: Case[]) => void,
    private readonly onChange: () => void,
  ) {}

  load(): void {
    this.rows = this.draft().cases.map((it, index) => this.row(it, index));
    part("cases").replaceChildren(...this.rows.map((row) => row.element));
    part("case-table").hidden = this.rows.length === 0;
    enable("test-all", this.rows.length > 0);
    this.forget();
  }

  add(): void {
    this.onEdit([...this.draft().cases, { input: "", want: "" }]);
    this.load();
    this.rows.at(-1)?.element.querySelector("textarea")?.focus();
  }

  /** Takes away the verdicts, which no longer hold. */
  forget(): void {
    this.engine.stop();
    for (const { verdict } of this.rows) verdict.replaceChildren();
    this.sum("", "plain");
  }

  stop(): void {
    if (this.isRunning) this.sum("Stopped", "plain");
    this.engine.stop();
  }

  async run(): Promise<void> {
    const draft = this.draft();
    this.forget();
    this.sum("Running…", "plain");
    this.setRunning(true);
    try {
      let passed = 0;
      for (const [index, { input, want }] of draft.cases.entries()) {
        const wrong = fault(draft) ?? (await this.attempt({ ...draft, input }, want));
        const mark = wrong ? make("b", { class: "bad" }, "✗ Failed") : "✓ Passed";
        const details = wrong ? [make("pre", {}, wrong)] : [];
        this.rows[index]?.verdict.replaceChildren(mark, ...details);
        if (!wrong) passed++;
      }
      const total = draft.cases.length;
      this.sum(`${String(passed)} of ${String(total)} passed`, passed === total ? "good" : "bad");
    } catch (error) {
      if (!(error instanceof Stopped)) throw error;
    } finally {
      this.setRunning(false);
    }
  }

  /** What went wrong, if anything. */
  private async attempt(draft: Draft, want: string): Promise<string | undefined> {
    const timer = setTimeout(() => {
      this.engine.stop(new Error(`the time limit of ${String(TIME_LIMIT_S)} s was reached`));
    }, TIME_LIMIT_S * 1000);
    let output = "";
    try {
      const { error } = await this.engine.call("run", toJob(draft), (text) => {
        output += text.output;
      });
      if (error) return error.rendered.split("\n")[0];
      if (output.trimEnd() === want.trimEnd()) return undefined;
      const shown = output.slice(0, SHOWN_CHARACTERS);
      return output === "" ? "(no output)" : shown + (shown === output ? "" : "…");
    } catch (error) {
      if (error instanceof Stopped) throw error;
      return `error: ${messageOf(error)}`;
    } finally {
      clearTimeout(timer);
    }
  }

  private setRunning(isRunning: boolean): void {
    this.isRunning = isRunning;
    enable("test-all", !isRunning && this.rows.length > 0);
    this.onChange();
  }

  private sum(text: string, tone: string): void {
    part("case-status").textContent = text;
    part("case-status").className = tone;
  }

  private row(initial: Case, index: number): Row {
    const name = `Test ${String(index + 1)}`;
    const field = (key: keyof Case, label: string): HTMLElement => {
      const plain = { spellcheck: "false", autocapitalize: "off", autocorrect: "off" };
      const area = make("textarea", { "aria-label": `${name} ${label}`, rows: "1", ...plain });
      area.value = initial[key];
      area.addEventListener("input", () => {
        const { cases } = this.draft();
        this.onEdit(cases.map((it, at) => (at === index ? { ...it, [key]: area.value } : it)));
        this.forget();
      });
      return make("td", {}, area);
    };
    const remove = make("button", { "aria-label": `Remove ${name}`, class: "quiet" }, "×");
    remove.addEventListener("click", () => {
      this.onEdit(this.draft().cases.filter((_, at) => at !== index));
      this.load();
      part("add-case").focus();
    });
    const verdict = make("td", { class: "verdict" });
    const cells = [field("input", "given"), field("want", "wanted"), verdict];
    return { element: make("tr", {}, ...cells, make("td", {}, remove)), verdict };
  }
}
