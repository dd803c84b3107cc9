// Renders a picture by tiles on the pool, and hands the finished ones to JavaScript.

import { AtomicRef, Thread, spawnFor } from "ebb-gc/assembly";
import { Scene } from "./scene";
import { Vector } from "./vector";

const TILE_SIDE = 24;

// Each thread has its own copy of these, which is harmless for small constants.
const EYE = new Vector(0, 3.2, -9);
const FORWARD = new Vector(0, -0.3, 1).unit();
const UP = new Vector(0, 1, 0.3).unit();
const RIGHT = new Vector(1, 0, 0);

/** It has no constructor, so JavaScript gets a plain copy. */
class Tile {
  left: i32 = 0;
  top: i32 = 0;
  width: i32 = 0;
  height: i32 = 0;
  /** Red, green, blue and alpha, as in `ImageData`. */
  pixels!: Uint8ClampedArray;
}

class Finished {
  earlier: Finished | null = null;
  constructor(readonly tile: Tile) {}
}

/** JavaScript gets a handle to it. */
class Picture {
  readonly scene: Scene = new Scene();
  /** The tiles that JavaScript has not taken. No lock guards them, so the page never waits. */
  readonly finished: AtomicRef<Finished | null> = new AtomicRef<Finished | null>(null);

  constructor(
    readonly width: i32,
    readonly height: i32,
    /** A pixel is the mean of this many rays, squared. */
    readonly samples: i32,
  ) {}
}

function tilesIn(pixels: i32): i32 {
  return (pixels + TILE_SIDE - 1) / TILE_SIDE;
}

function colourAt(picture: Picture, column: i32, row: i32): Vector {
  const samples = picture.samples;
  let mean = new Vector(0, 0, 0);
  for (let sample = 0; sample < samples * samples; sample++) {
    const x = column + (<f64>(sample % samples) + 0.5) / samples - 0.5 * picture.width;
    const y = row + (<f64>(sample / samples) + 0.5) / samples - 0.5 * picture.height;
    const direction = FORWARD.along(RIGHT, x / picture.width).along(UP, -y / picture.width);
    mean = mean.along(picture.scene.colourSeen(EYE, direction.unit()), 1.0 / (samples * samples));
  }
  return mean;
}

function brightness(light: f64): i32 {
  return <i32>(255 * Math.sqrt(light));
}

function renderTile(index: i32, picture: Picture): void {
  const left = (index % tilesIn(picture.width)) * TILE_SIDE;
  const top = (index / tilesIn(picture.width)) * TILE_SIDE;
  const width = min(TILE_SIDE, picture.width - left);
  const height = min(TILE_SIDE, picture.height - top);
  const pixels = new Uint8ClampedArray(4 * width * height).fill(255);
  for (let at = 0; at < width * height; at++) {
    const colour = colourAt(picture, left + (at % width), top + at / width);
    pixels[4 * at] = brightness(colour.x);
    pixels[4 * at + 1] = brightness(colour.y);
    pixels[4 * at + 2] = brightness(colour.z);
  }
  const latest = new Finished({ left, top, width, height, pixels });
  do latest.earlier = picture.finished.load();
  while (picture.finished.compareExchange(latest.earlier, latest) != latest.earlier);
}

export function newPicture(width: i32, height: i32, samples: i32): Picture {
  if (min(min(width, height), samples) < 1) throw new RangeError("The size and the samples must be at least 1");
  return new Picture(width, height, samples);
}

/** With 0 for `threads`, there is one for each core. A cancellation takes effect between tiles. */
export function startRender(picture: Picture, threads: i32): Thread<void> {
  return spawnFor(0, tilesIn(picture.width) * tilesIn(picture.height), renderTile, picture, threads);
}

/** The tiles that have been finished since the last call. */
export function takeTiles(picture: Picture): Tile[] {
  const tiles: Tile[] = [];
  for (let next = picture.finished.exchange(null); next; next = next!.earlier) tiles.push(next.tile);
  return tiles;
}
