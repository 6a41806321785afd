/** Breakpoints, and the mark on the next or the failed command. */

import { type EditorState, RangeSet, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, GutterMarker, lineNumberMarkers } from "@codemirror/view";
import { tokensBetween } from "./highlight";

export interface Span {
  from: number;
  to: number;
}

export const setBreakpoints = StateEffect.define<Span[]>();
export const setCurrent = StateEffect.define<(Span & { style: "next" | "failed" }) | null>();

const DOT = new (class extends GutterMarker {
  override elementClass = "has-breakpoint";
})();

/** The command that starts at `from`, or nothing. */
function commandFrom(state: EditorState, from: number): Span[] {
  for (const token of tokensBetween(state, from, from)) {
    if (token.from >= from) return token.from === from && token.isCommand ? [token] : [];
  }
  return [];
}

export const breakpoints = StateField.define<Span[]>({
  create: () => [],
  update(spans, { effects, changes, docChanged, state }) {
    for (const effect of effects) if (effect.is(setBreakpoints)) return effect.value;
    if (!docChanged) return spans;
    const kept = spans.filter(({ from, to }) => changes.mapPos(from, 1) < changes.mapPos(to, -1));
    return kept.flatMap(({ from }) => commandFrom(state, changes.mapPos(from, 1)));
  },
  provide: (field) => [
    EditorView.decorations.from(field, (spans) => {
      const mark = Decoration.mark({ class: "breakpoint" });
      return Decoration.set(
        spans.map(({ from, to }) => mark.range(from, to)),
        true,
      );
    }),
    lineNumberMarkers.compute([field], (state) => {
      const dots = state.field(field).map(({ from }) => DOT.range(state.doc.lineAt(from).from));
      return RangeSet.of(dots, true);
    }),
  ],
});

/** Toggles the command at the cursor, or else the nearest on its line. Says whether there is one. */
export function toggleAtCursor(view: EditorView): boolean {
  const cursor = view.state.selection.main.head;
  const commands = [...tokensBetween(view.state, cursor, cursor)].filter((it) => it.isCommand);
  const command = commands.findLast(({ from }) => from <= cursor) ?? commands[0];
  if (!command) return false;
  const old = view.state.field(breakpoints);
  const others = old.filter(({ from }) => from !== command.from);
  view.dispatch({
    effects: setBreakpoints.of(others.length < old.length ? others : [...old, command]),
  });
  return true;
}

/** Clears the line's breakpoints, or else sets one on its first command. */
export function toggleOnLine(view: EditorView, line: Span): boolean {
  const old = view.state.field(breakpoints);
  const others = old.filter(({ from }) => from < line.from || from > line.to);
  const first = [...tokensBetween(view.state, line.from, line.to)].find((it) => it.isCommand);
  const added = first && others.length === old.length ? [first] : [];
  view.dispatch({ effects: setBreakpoints.of([...others, ...added]) });
  return true;
}

export const current = StateField.define({
  create: () => Decoration.none,
  update(marks, { effects, docChanged, state }) {
    for (const effect of effects) {
      if (!effect.is(setCurrent)) continue;
      if (!effect.value) return Decoration.none;
      const { from, to, style } = effect.value;
      const line = Decoration.line({ class: `${style}-line` }).range(state.doc.lineAt(from).from);
      const command = from < to ? [Decoration.mark({ class: style }).range(from, to)] : [];
      return Decoration.set([line, ...command], true);
    }
    return docChanged ? Decoration.none : marks;
  },
  provide: (field) => EditorView.decorations.from(field),
});
