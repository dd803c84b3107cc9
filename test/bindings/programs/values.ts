// Every kind of value, in and out. Stock asc's bindings give the expected results.

@external("env", "Math.PI") declare const PI: f64;
@external("env", "Math.hypot") declare function hypot(x: f64, y: f64): f64;
@external("env", "JSON.stringify") declare function stringify(point: Point): string;
@external("env", "parseFloat") declare function parseNumber(text: string): f64;
@external("env", "shout") @external.js("return `${text}! x${times} ${memory instanceof WebAssembly.Memory}`;")
declare function shout(text: string, times: u32): string;
@external("env", "Object.is") declare function isSame(first: externref, second: externref): bool;
@external("./host.js", "reverse") declare function reverse(words: string[]): string[];
@external("./host.js", "describe") declare function describe(flag: bool, word: u32, long: u64): string;
@external("./host.js", "tools.twice") declare function twice(value: i64): i64;

class Point {
  x: f64;
  y: f64;
}
class Scalars {
  a: i8;
  b: u8;
  c: i16;
  d: u16;
  e: i32;
  f: u32;
  g: i64;
  h: u64;
  i: f32;
  j: f64;
  k: bool;
  l: usize;
}
class Tree {
  name!: string;
  at: Point | null;
  weights!: Float32Array;
  children!: Tree[];
}

export enum Colour {
  Red,
  Green = 5,
  Blue,
}
export const enum Side {
  Left = -1,
  Right = 1,
}
export const title = "static";
export const computed = title + (42).toString();
export const primes: i32[] = [2, 3, 5];
export const big: u32 = 0xffff_fff0;
/* eslint-disable prefer-const -- JavaScript assigns these */
export let plain: i32 = 7;
export let flag = true;
export let long: u64 = u64.MAX_VALUE;
export let label = "first";
/* eslint-enable prefer-const */
export function variables(): string {
  return `${plain} ${flag} ${long} ${label}`;
}

export function greet(name: string): string {
  return "Hello, " + name;
}
export function maybe(text: string | null): string | null {
  return text;
}
export function codeUnits(text: string): u16[] {
  return text.split("").map<u16>((unit) => <u16>unit.charCodeAt(0));
}
export function not(value: bool): bool {
  return !value;
}
export function invert32(value: u32): u32 {
  return ~value;
}
export function invert64(value: u64): u64 {
  return ~value;
}
export function negate64(value: i64): i64 {
  return -value;
}
export function next(colour: Colour): Colour {
  return colour + 1;
}
export function pad(text: string, width: i32 = 5, wide: i64 = 9): string {
  return text.padStart(width) + wide.toString();
}

export function buffer(bytes: ArrayBuffer): ArrayBuffer {
  return bytes.slice(1);
}
export function bytes(values: Uint8Array): Uint8Array {
  return values.subarray(1);
}
export function clamped(values: Uint8ClampedArray): Uint8ClampedArray {
  return values;
}
export function doubles(values: Float64Array): Float64Array {
  return values.reverse();
}
export function longs(values: Int64Array): Uint64Array {
  return Uint64Array.wrap(values.buffer);
}
export function numbers(values: i32[]): i32[] {
  values.push(values.length);
  return values;
}
export function flags(values: bool[]): bool[] {
  return values.map<bool>((value) => !value);
}
export function wide(values: u64[]): u64[] {
  return values;
}
export function words(values: (string | null)[]): (string | null)[] {
  values.push("end");
  return values;
}
export function table(rows: string[][]): string[][] {
  return rows.reverse();
}
export function fixed(values: StaticArray<i16>): StaticArray<i16> {
  return values;
}
export function fixedWords(values: StaticArray<string>): StaticArray<string> {
  return values;
}
export function scalars(record: Scalars): Scalars {
  return record;
}
export function tree(root: Tree): Tree {
  __collect();
  return root;
}
export function several(first: string, second: string[], third: Point): string {
  return `${first} ${second.join("+")} ${third.x}`;
}

export function globals(): string {
  return `${PI} ${hypot(3, 4)} ${stringify({ x: 1, y: 2 })} ${parseNumber("2.5m")} ${shout("hey", 2)}`;
}
export function fromHost(values: string[]): string {
  return `${reverse(values).join()} ${describe(true, u32.MAX_VALUE, u64.MAX_VALUE)} ${twice(21)}`;
}
export function pick(first: externref, second: externref): externref {
  return isSame(first, second) ? first : second;
}
export function fail(message: string): void {
  throw new Error(message);
}
export function failSilently(): void {
  abort();
}
export function now(): f64 {
  return <f64>Date.now();
}
export function random(): f64 {
  return Math.random();
}
export function logs(): void {
  console.log("log " + title);
  console.warn("warn");
  console.assert(false, "assert");
  trace("trace", 2, 1.5, 2.5, 3.5);
}
