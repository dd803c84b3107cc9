// The page for one heap snapshot, or for what changed between two, and its gist for a terminal.

import { formatBytes, formatCount } from "../format.js";
import { html, page, tiles, type Markup } from "../html.js";
import { largest } from "../statistics.js";
import type { Paths } from "./paths.js";
import { classRows, pathRows, type Row, type Summary } from "./summary.js";

export interface Named extends Summary {
  name: string;
}

interface Ranking {
  title: string;
  explanation: string;
  heading: "Class" | "Path";
  /** In order, with the figure that they are ranked by. */
  rows: Row[];
  by: "bytes" | "retained";
}

export interface SnapshotReport {
  page: string;
  gist: string;
}

const PAGE_ROWS = 30;
const GIST_ROWS = 5;

const SIZE = "Size is what the objects take themselves, with their storage.";
const RETAINED = "Retained is what would be freed with them.";
const SHORTEST =
  "Each object counts under its shortest path from a variable, or else from a frame, handle or pin. A path's size includes what is too small to list beyond it. If it retains less than its size, something else holds those objects too.";

const signed =
  (format: (value: number) => string) =>
  (value: number): string =>
    `${value < 0 ? "−" : value > 0 ? "+" : ""}${format(Math.abs(value))}`;

const FORMATS = {
  amount: { objects: formatCount, bytes: formatBytes },
  change: { objects: signed(formatCount), bytes: signed(formatBytes) },
};
type Formats = typeof FORMATS.amount;

/** A `sign` of -1 ranks what is below zero. */
function ranked(rows: Row[], by: Ranking["by"], sign = 1): Pick<Ranking, "rows" | "by"> {
  return { by, rows: rows.filter((row) => sign * row[by] > 0).sort((a, b) => sign * (b[by] - a[by])) };
}

function rankingTable({ title, explanation, heading, rows, by }: Ranking, formats: Formats): Markup {
  const most = largest(rows.map((row) => Math.abs(row[by])));
  const line = (row: Row): Markup =>
    html`<tr><td class="words">${row.name}<i style="width: ${((100 * Math.abs(row[by])) / most).toFixed(
      1,
    )}%"></i></td><td class="figure">${formats.objects(row.objects)}</td><td class="figure">${formats.bytes(row.bytes)}</td><td class="figure">${formats.bytes(row.retained)}</td></tr>\n`;
  const rest = rows.length - PAGE_ROWS;
  return html`<section class="card ranking"><h3>${title}<small>${explanation}</small></h3><table aria-label="${title}">
<thead><tr><th class="words">${heading}</th>${["Objects", "Size", "Retained"].map((text) => html`<th class="figure">${text}</th>`)}</tr></thead>
<tbody>${rows.slice(0, PAGE_ROWS).map(line)}</tbody></table>${rest > 0 ? html`<p>And ${formatCount(rest)} more.</p>` : ""}</section>`;
}

/** Names come from users' data, which must not steer the terminal. */
const printable = (text: string): string => text.replace(/[\p{Cc}\p{Cf}]/gu, "\ufffd");

function rankingText({ title, rows, by }: Ranking, formats: Formats): string {
  const line = (row: Row): string => `${formats.bytes(row[by]).padStart(11)}  ${printable(row.name)}`;
  return [title, ...rows.slice(0, GIST_ROWS).map(line)].join("\n");
}

function report(
  [title, subtitle]: [string, string],
  figures: Record<string, string>,
  rankings: Ranking[],
  formats: Formats,
): SnapshotReport {
  const shown = rankings.filter(({ rows }) => rows.length > 0);
  const notes = shown.length ? [] : ["No class or path differs in size."];
  return {
    page: page(title, subtitle, notes, [tiles(figures), shown.map((ranking) => rankingTable(ranking, formats))]),
    gist: [...notes, ...shown.map((ranking) => rankingText(ranking, formats))].join("\n\n"),
  };
}

export function reportOnOne(paths: Paths, summary: Named): SnapshotReport {
  const classes = classRows(paths, summary);
  return report(
    [`Heap snapshot: ${summary.name}`, "All that was reachable at one moment. DevTools shows single objects."],
    { Size: formatBytes(summary.bytes), Objects: formatCount(summary.objects), Classes: formatCount(classes.length) },
    [
      {
        title: "Paths that hold the most",
        explanation: SHORTEST,
        heading: "Path",
        ...ranked(pathRows(paths, summary), "bytes"),
      },
      {
        title: "Classes that retain the most",
        explanation: `${SIZE} ${RETAINED}`,
        heading: "Class",
        ...ranked(classes, "retained"),
      },
    ],
    FORMATS.amount,
  );
}

export function reportOnTwo(paths: Paths, before: Named, after: Named): SnapshotReport {
  const [classes, routes] = [classRows(paths, after, before), pathRows(paths, after, before)];
  const { change } = FORMATS;
  return report(
    [`What grew: ${before.name} to ${after.name}`, "Each figure is the change from the first snapshot to the second."],
    {
      Before: formatBytes(before.bytes),
      After: formatBytes(after.bytes),
      Size: change.bytes(after.bytes - before.bytes),
      Objects: change.objects(after.objects - before.objects),
    },
    [
      { title: "Paths that grew", explanation: SHORTEST, heading: "Path", ...ranked(routes, "bytes") },
      { title: "Classes that grew", explanation: `${SIZE} ${RETAINED}`, heading: "Class", ...ranked(classes, "bytes") },
      { title: "Paths that shrank", explanation: "", heading: "Path", ...ranked(routes, "bytes", -1) },
      { title: "Classes that shrank", explanation: "", heading: "Class", ...ranked(classes, "bytes", -1) },
    ],
    change,
  );
}
