// The parts of a self-contained page. Text is escaped unless it is already Markup.

import { STYLE } from "./style.js";
import type { Table } from "./table.js";

export class Markup {
  constructor(readonly source: string) {}
}

type Content = Markup | string | number | undefined | Content[];

const ALERT_CELL = /^(missed|wrong|failed\b.*|.*× (ahead of Ebb|slower))$/s;
const GOOD_CELL = /^(met|partly met|Ebb, .*× ahead of .*|.*× faster)$/;

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(render).join("");
  return String(content ?? "").replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, index) => part + render(contents[index])).join(""));
}

export function page(title: string, subtitle: string, notes: string[], body: Content): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
<main>
<header><h1>${title}</h1><p>${subtitle}</p></header>
${notes.map((note) => html`<p class="note">${note}</p>`)}
${body}
</main>
</html>
`.source;
}

export function tiles(figures: Record<string, string>): Markup {
  const tile = ([name, value]: [string, string]): Markup => html`<div><dt>${name}</dt><dd>${value}</dd></div>`;
  return html`<dl class="tiles">${Object.entries(figures).map(tile)}</dl>`;
}

export function grid(figures: Content): Markup {
  return html`<div class="grid">${figures}</div>`;
}

/** The first column stays in view as the rest scroll. On a phone it takes in the second, if that is a name too. */
export function table({ title, header, rows, wordColumns }: Table): Markup {
  const hasTwoNames = wordColumns === 2 && header.length > 2 && rows.every((row) => row.length > 2);
  const second = (column: number, row: string[]): Markup | undefined =>
    hasTwoNames && column === 0 ? html` data-second="${row[1]}"` : undefined;
  const kindOf = (column: number): string =>
    column >= wordColumns ? "figure" : hasTwoNames && column === 1 ? "words second-name" : "words";
  const cell = (text: string, column: number, row: string[]): Markup => {
    const span = column === row.length - 1 ? header.length - column : 1;
    const tone = ALERT_CELL.test(text) ? "alert" : GOOD_CELL.test(text) ? "good" : "";
    const kind = span > 1 ? "message" : kindOf(column);
    return html`<td colspan="${span}" class="${kind} ${tone}"${second(column, row)}>${text}</td>`;
  };
  const heading = (text: string, column: number): Markup =>
    html`<th class="${kindOf(column)}"${second(column, ["", `and ${header[1]?.toLowerCase()}`])}>${text}</th>`;
  return html`<div class="card"><h3>${title}</h3><div class="scroller" tabindex="0"><table aria-label="${title}">
<thead><tr>${header.map(heading)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map(cell)}</tr>\n`)}</tbody></table></div></div>`;
}
