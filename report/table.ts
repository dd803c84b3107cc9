// A table as plain cells, which a terminal and a page can both show.

export interface Table {
  title: string;
  header: string[];
  /** The last cell of a short row spans the remaining columns. */
  rows: string[][];
  /** How many leading columns hold words. The rest hold figures. */
  wordColumns: number;
}

export function tableText({ title, header, rows, wordColumns }: Table): string {
  const spans = (row: string[], column: number): boolean => row.length < header.length && column === row.length - 1;
  const widths = header.map((heading, column) =>
    Math.max(heading.length, ...rows.map((row) => (spans(row, column) ? 0 : (row[column]?.length ?? 0)))),
  );
  const line = (row: string[]): string =>
    row
      .map((cell, column) =>
        column < wordColumns || spans(row, column) ? cell.padEnd(widths[column]) : cell.padStart(widths[column]),
      )
      .join("  ")
      .trimEnd();
  return [title, line(header), line(widths.map((width) => "-".repeat(width))), ...rows.map(line)].join("\n");
}
