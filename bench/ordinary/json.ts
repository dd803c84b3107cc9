// size 500, steps 180
// asc: --transform json-as --enable simd
// json-as's typed parse and stringify, of one large document and of many small ones.

import { JSON } from "json-as";

@json
class Stop {
  town: string = "";
  lat: f64 = 0;
  lon: f64 = 0;
}

@json
class Trip {
  id: i32 = 0;
  driver: string = "";
  paid: bool = false;
  notes: string[] = [];
  fares: i32[] = [];
  stops: Stop[] = [];
}

function tripText(id: i32): string {
  const stops = new Array<string>();
  for (let i = 0; i <= id % 4; i++) stops.push(`{"town":"town ${id * i}","lat":${id % 90}.5,"lon":-${i}.25}`);
  return `{"id":${id},"driver":"Kim \\"${id}\\" Lee","paid":${id % 3 == 0},"notes":["on time","window seat"],` +
    `"fares":[${id},250,${id % 7}],"stops":[${stops.join(",")}]}`;
}

const texts = new Array<string>();
let document = "";
let total = 0;

export function setup(size: i32): void {
  for (let id = 0; id < size; id++) texts.push(tripText(id));
  document = `[${texts.join(",")}]`;
}

export function step(): void {
  const trips = JSON.parse<Trip[]>(document);
  trips[total % trips.length].id++;
  document = JSON.stringify(trips);
  for (let i = 0; i < texts.length; i++) {
    const trip = JSON.parse<Trip>(texts[i]);
    trip.id++;
    texts[i] = JSON.stringify(trip);
    total = (total + texts[i].length + trip.stops.length) & 0xffffff;
  }
}

export function finish(): i32 {
  return total + document.length;
}
