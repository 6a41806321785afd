/** A pane of text that may grow to a megabyte in small pieces. */

import { make } from "./dom";

/** The text is kept in blocks, so that the browser lays out only those in sight. */
const BLOCK = 1 << 13;
/** A longer line than this is broken on the screen, though not in the text. */
const LONGEST_BLOCK = 4 * BLOCK;

export class Pane {
  private text = "";
  private last: Text | undefined;
  private isScrollDue = false;
  private isFollowing = true;

  constructor(private readonly element: HTMLElement) {
    let top = 0;
    element.addEventListener("scroll", () => {
      const { scrollTop, scrollHeight, clientHeight } = element;
      if (scrollHeight - scrollTop - clientHeight < 4) this.isFollowing = true;
      else if (scrollTop < top) this.isFollowing = false;
      top = scrollTop;
    });
  }

  set(text: string): void {
    if (!text.startsWith(this.text)) {
      this.element.replaceChildren();
      [this.text, this.last, this.isFollowing] = ["", undefined, true];
    }
    this.append(text.slice(this.text.length));
  }

  append(text: string): void {
    this.text += text;
    for (let rest = text; rest !== "";) {
      if (!this.last) this.element.append(make("span", {}, (this.last = new Text())));
      const room = LONGEST_BLOCK - this.last.length;
      const lineEnd = rest.indexOf("\n", BLOCK - this.last.length) + 1;
      let cut = Math.min(lineEnd || Infinity, room);
      if ((rest.codePointAt(cut - 1) ?? 0) > 0xffff) cut++;
      this.last.appendData(rest.slice(0, cut));
      if (cut <= rest.length) this.last = undefined;
      rest = rest.slice(cut);
    }
    this.follow();
  }

  private follow(): void {
    if (this.isScrollDue) return;
    this.isScrollDue = true;
    requestAnimationFrame(() => {
      this.isScrollDue = false;
      if (this.isFollowing) this.element.scrollTop = this.element.scrollHeight;
    });
  }
}
