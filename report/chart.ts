// Draws a captioned chart as static SVG, so that a page needs no script.

import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { formatMs } from "./format.js";
import { html, Markup } from "./html.js";
import { largest } from "./statistics.js";

export type Point = [x: number, y: number];

export interface Series {
  name: string;
  color: string;
  points: Point[];
  /** A line by default. */
  shape?: "dashed" | "dots" | "line and dots" | "area";
}

export interface Chart {
  title: string;
  explanation: string;
  series: Series[];
  x: Plot.ScaleOptions;
  y: Plot.ScaleOptions;
  /** Takes a whole row of the page. */
  wide?: boolean;
  /** Drawn behind the series. */
  backdrop?: { name: string; color: string; spans: Point[] };
}

/** Told apart with any common form of colour blindness, on a light or a dark page. */
export const COLORS = {
  blue: "#1479d0",
  orange: "#e8720c",
  green: "#14a070",
  purple: "#9c62d6",
  pink: "#d6569a",
  yellow: "#c9a400",
  sky: "#56b4e9",
  grey: "#8793a0",
};

/** Labels scale with a drawing, so a chart is drawn at several widths, and the style sheet picks one. */
const WIDTHS = { small: 340, medium: 548, large: 1140 };
const FEW_TICKS = 4;
const POINTS_PER_PIXEL = 1.5;
const { document } = parseHTML("<!doctype html><html><body></body></html>");

/** Nothing, if there is no point to draw. */
export function chart({ title, explanation, series, x, y, wide, backdrop }: Chart): Markup | undefined {
  const drawable = ([atX, atY]: Point): boolean => (x.type !== "log" || atX > 0) && (y.type !== "log" || atY > 0);
  const shown = series
    .map((one) => ({ ...one, points: one.points.filter(drawable) }))
    .filter(({ points }) => points.length > 0);
  if (shown.length === 0) return undefined;
  const behind = backdrop?.spans.length ? [backdrop] : [];
  const draw = ([size, width]: [string, number]): Markup => {
    const isSmall = width === WIDTHS.small;
    const svg = Plot.plot({
      document,
      width,
      height: isSmall ? 240 : 290,
      marginLeft: 62,
      marginRight: 26,
      marginTop: 12,
      marginBottom: 42,
      x: { labelAnchor: "center", labelArrow: "none", tickSize: 4, ...x, ...(isSmall && { ticks: fewTicks(x) }) },
      y: { grid: true, label: null, tickSize: 0, ...y },
      marks: [
        behind.map(({ spans, color }) => Plot.rect(spans, { x1: "0", x2: "1", fill: color, fillOpacity: 0.18 })),
        // The first series is the subject, so it is drawn on top.
        shown.toReversed().map((one) => marksOf({ ...one, points: thin(one.points, POINTS_PER_PIXEL * width) })),
      ],
    });
    svg.classList.add(size);
    return new Markup(svg.outerHTML);
  };
  const legend = [...shown, ...behind].map(
    ({ name, color }) => html`<li><i style="background: ${color}"></i>${name}</li>`,
  );
  const sizes = Object.entries(WIDTHS).filter(([, width]) => wide || width !== WIDTHS.large);
  return html`<figure class="${wide ? "wide" : ""}"><figcaption>${title}<small>${explanation}</small></figcaption>
<ul class="legend">${legend}</ul>${sizes.map(draw)}</figure>`;
}

function fewTicks({ ticks }: Plot.ScaleOptions): Plot.ScaleOptions["ticks"] {
  if (!Array.isArray(ticks)) return FEW_TICKS - 1;
  const step = Math.ceil(ticks.length / FEW_TICKS);
  return ticks.filter((_, index) => index % step === 0);
}

function marksOf({ points, color, shape }: Series): Plot.Markish[] {
  const line = Plot.line(points, {
    stroke: color,
    strokeWidth: 1.8,
    strokeDasharray: shape === "dashed" ? "4 4" : undefined,
  });
  const dots = Plot.dot(points, { fill: color, r: points.length > 200 ? 1.8 : 3 });
  if (shape === "area") {
    return [
      // Given `y`, Plot would stack two samples of one moment.
      Plot.areaY(points, { x: "0", y1: 0, y2: "1", fill: color, fillOpacity: 0.12 }),
      Plot.line(points, { stroke: color, strokeWidth: 1.2 }),
    ];
  }
  if (shape === "dots" || points.length === 1) return [dots];
  return shape === "line and dots" ? [line, dots] : [line];
}

/** Keeps the lowest and highest point of each stretch, so that no spike is lost. */
export function thin(points: Point[], most: number): Point[] {
  if (points.length <= most) return points;
  const stretch = Math.ceil(points.length / (most / 2));
  const kept: Point[] = [];
  for (let start = 0; start < points.length; start += stretch) {
    const byHeight = points.slice(start, start + stretch).sort((a, b) => a[1] - b[1]);
    kept.push(...[byHeight[0], byHeight.at(-1)!].sort((a, b) => a[0] - b[0]));
  }
  return kept;
}

/** A logarithmic axis of durations, with a tick at each power of ten. */
export function durationScale(series: Series[]): Plot.ScaleOptions {
  const powers = series.flatMap(({ points }) => points.filter(([, ms]) => ms > 0).map(([, ms]) => Math.log10(ms)));
  const low = Math.floor(powers.reduce((least, power) => Math.min(least, power), powers[0] ?? 0));
  const decades = Math.max(1, Math.ceil(largest(powers.map((power) => power - low))));
  const ticks = Array.from({ length: decades + 1 }, (_, decade) => 10 ** (low + decade));
  return { type: "log", domain: [ticks[0], ticks[decades]], ticks, tickFormat: formatMs };
}

/** Spreads the tail out: a percentile's place is its count of nines. */
export function nines(percentile: number): number {
  return -Math.log10(1 - percentile / 100);
}

export const PERCENTILE_SCALE: Plot.ScaleOptions = {
  label: "Percentile",
  ticks: [50, 90, 99, 99.9, 99.99, 99.999].map(nines),
  tickFormat: (place: number) => `p${Number((100 - 100 * 10 ** -place).toFixed(3))}`,
};
