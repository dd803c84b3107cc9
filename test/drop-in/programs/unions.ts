// Tagged unions from published packages. Each export returns text that the stock runtime must agree with.

import { Variant } from "as-variant/assembly";
import { JSON } from "json-as";

class Box {
  next: Variant | null = null;
  constructor(public label: string) {}
}

@json
class Envelope {
  name: string = "";
  body: JSON.Value = JSON.Value.empty();
  extras: JSON.Obj = new JSON.Obj();
}

function word(n: i32): string {
  return "word " + n.toString();
}

function digest(text: string): string {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = hash * 31 + text.charCodeAt(i);
  return `${text.length} ${hash} ${text.slice(0, 60)}`;
}

function show(value: Variant): string {
  if (value.is<string>()) return value.get<string>();
  if (value.is<Box>()) return value.get<Box>().label + show(value.get<Box>().next!);
  return value.is<i32[]>() ? value.get<i32[]>().join() : value.get<f64>().toString();
}

export function variants(rounds: i32): string {
  const values = new Array<Variant>(200);
  for (let i = 0; i < values.length; i++) values[i] = Variant.from(word(i));
  let seen = 0;
  for (let i = 0; i < rounds; i++) {
    const value = values[(i * 7) % values.length];
    seen += show(value).length;
    if (i % 7 == 0) value.set<f64>(i);
    else if (i % 7 == 1) value.set([i, i + 1]);
    else if (i % 7 == 2) value.set("static");
    else if (i % 7 == 3) value.set(word(i));
    else {
      const box = new Box(word(i));
      box.next = Variant.from(word(-i));
      value.set(box);
    }
  }
  return digest(seen.toString() + values.map<string>((value) => show(value)).join());
}

export function objects(rounds: i32): string {
  const object = new JSON.Obj();
  for (let i = 0; i < rounds; i++) {
    const key = word(i % 97);
    if (i % 11 == 0) object.delete(key);
    else if (i % 5 == 0) object.set(key, <f64>i);
    else if (i % 5 == 1) object.set(key, i64.MAX_VALUE - i);
    else if (i % 5 == 2) object.set(key, JSON.parse<JSON.Obj>(`{"inner":["${word(i)}",${i}]}`));
    else if (i % 5 == 3) object.set(key, JSON.Value.from(word(i)));
    else if (object.has(word(i % 89))) object.set(key, object.get(word(i % 89))!);
  }
  return digest(JSON.stringify(object));
}

export function arrays(rounds: i32): string {
  let list = new JSON.Arr();
  let taken = "";
  for (let i = 0; i < rounds; i++) {
    list.push(word(i));
    if (i % 7 == 0) list.unshift(word(-i));
    if (i % 13 == 0) taken = digest(taken + list.shift().toString() + list.pop().toString());
    if (i % 17 == 1) list.set(list.length >> 1, word(i * i));
    if (i % 101 == 50) list = list.slice(3).concat(list.splice(1, 5)).reverse();
    if (i % 211 == 100)
      list = list.map((value) => JSON.Value.from(value.get<string>() + "!")).filter((_, index) => index % 9 != 0);
    if (i % 307 == 200)
      list
        .fill(word(i), 2, 9)
        .copyWithin(0, 20, 25)
        .sort((a, b) => (a.get<string>() < b.get<string>() ? -1 : 1));
  }
  return taken + digest(list.join());
}

export function parsed(rounds: i32): string {
  const kept: JSON.Value[] = [];
  const reused = new JSON.Obj();
  let text = "";
  for (let i = 0; i < rounds; i++) {
    const source = `{"name":"n\\n${i}","body":{"list":[1,"${word(i)}",{"deep":"${word(-i)}"}]},"extras":{"a":"${word(i)}"}}`;
    const list = JSON.parse<JSON.Value>(source).get<JSON.Obj>().getAs<JSON.Obj>("body").getAs<JSON.Arr>("list");
    kept.push(list.at(1));
    kept.push(list.at(2).get<JSON.Obj>().get("deep")!);
    const envelope = JSON.parse<Envelope>(source);
    envelope.extras.set("b", envelope.extras.getAs<string>("a") + "?");
    kept.push(JSON.Value.from(envelope.extras));
    kept.push(JSON.parse<JSON.Value[]>(`["${word(i)}",[${i}]]`)[i & 1]);
    text = digest(text + JSON.stringify(envelope) + JSON.parse<JSON.Obj>(source, reused).getAs<string>("name"));
  }
  return text + digest(kept.map<string>((value) => value.toString()).join());
}
