// json-as's typed parse and stringify, which write fields and array elements through raw addresses.

import { JSON } from "json-as";

@json
class Place {
  city: string = "";
  position: f64[] = [];
  note: string | null = null;
}

@json
class Person {
  id: i32 = 0;
  @alias("full name") name: string = "";
  active: bool = false;
  balance: f64 = 0;
  visits: u64 = 0;
  tags: string[] = [];
  home: Place = new Place();
  @omitnull() work: Place | null = null;
  trips: Place[] = [];
  grid: i32[][] = [];
}

@json
class Employee extends Person {
  title: string = "none";
}

@json
class Directory {
  scores: Map<string, i32> = new Map<string, i32>();
  places: Map<string, Place> = new Map<string, Place>();
  labels: Set<string> = new Set<string>();
  fixed: StaticArray<string> = [];
  bytes: Uint8Array = new Uint8Array(0);
  raw: JSON.Raw | null = null;
  since: Date = new Date(0);
}

function place(n: i32): string {
  return `{"city":"${"ü\\n".repeat(n % 4)}town ${n}","position":[${n}.5,-${n}],"note":${n % 3 ? "null" : `"n${n}"`}}`;
}

function listOf(count: i32, first: i32, item: (n: i32) => string): string {
  const items = new Array<string>();
  for (let n = first; n < first + count; n++) items.push(item(n));
  return items.join(",");
}

function person(n: i32): string {
  const tags = listOf(n % 7, n, (tag) => `"tag ${"x".repeat(tag % 40)}"`);
  const work = n % 2 ? `"work":${place(n + 1)},` : "";
  return (
    `{"id":${n},"full name":"Ada ${"\\u00e9".repeat(n % 5)}${n}","active":${n % 2 == 0},"balance":${n}.25,"visits":${n}000000000,` +
    `"tags":[${tags}],"home":${place(n)},${work}"trips":[${listOf(n % 5, n, place)}],"grid":[[${n},2],[],[3]]}`
  );
}

function directory(n: i32): string {
  const scores = listOf(n % 6, n % 4, (key) => `"k${key}":${key}`);
  const places = listOf(n % 3, n % 5, (key) => `"p${key}":${place(key)}`);
  const labels = listOf(n % 4, n, (label) => `"l${label}"`);
  return (
    `{"scores":{${scores}},"places":{${places}},"labels":[${labels}],"fixed":[${labels}],"bytes":[100,200,${n % 200}],` +
    `"raw":{"a":[${n}]},"since":"2020-01-0${1 + (n % 9)}T00:00:00.000Z"}`
  );
}

export function manyObjectsOutliveCollections(): string {
  const people = new Array<Person>();
  for (let n = 0; n < 300; n++) people.push(JSON.parse<Person>(person(n)));
  __collect();
  return JSON.stringify(people);
}

export function oneLargeDocument(): string {
  const people = JSON.parse<Person[]>(`[${listOf(300, 0, person)}]`);
  __collect();
  return JSON.stringify(JSON.parse<Person[]>(JSON.stringify(people)));
}

export function prettyAndReordered(): string {
  const text = `{\n  "title" : "chief",\n  "unknown": [1, {"a": "b"}],\n  "home": { "note": "x", "city": "y" },\n  "tags": [ "a" , "b" ],\n  "id": 4\n}`;
  const employee = JSON.parse<Employee>(text);
  __collect();
  return JSON.stringify(employee);
}

export function parsingIntoAnOldObject(): string {
  const reused = JSON.parse<Person>(person(3));
  let text = "";
  for (let n = 0; n < 60; n++) {
    JSON.parse<Person>(person(n), reused);
    if (n % 10 == 0) __collect();
    text += JSON.stringify(reused);
  }
  return text;
}

export function containers(): string {
  const all = new Array<Directory>();
  for (let n = 0; n < 60; n++) all.push(JSON.parse<Directory>(directory(n)));
  __collect();
  return all.map<string>((each) => JSON.stringify(each)).join("\n");
}

export function parsingIntoAMap(): string {
  const scores = new Map<string, i32>();
  let text = "";
  for (let n = 0; n < 30; n++)
    text += JSON.stringify(
      JSON.parse<Map<string, i32>>(`{${listOf(n % 5, n % 3, (key) => `"k${key}":${key}`)}}`, scores),
    );
  return text;
}

export function topLevelValues(): string {
  const texts = JSON.parse<string[][]>('[["a","\\"b\\""],[],["c"]]');
  const numbers = JSON.parse<Float64Array>("[1.5,2e3,-7]");
  __collect();
  return (
    JSON.stringify(texts) +
    JSON.stringify(numbers) +
    JSON.stringify(JSON.parse<string>('"\\ud83d\\ude00"')) +
    JSON.stringify<i64>(JSON.parse<i64>("-12"))
  );
}
