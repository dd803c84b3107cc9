import { Bag, Cell, Pair, Text, Tuple, setSecond } from "cells";

export { churn } from "cells";

class Labelled extends Cell {
  label: string = "label " + (1).toString();
}

export function run(count: i32): string {
  const cell = new Labelled((1).toString() + "a");
  const pair = new Pair((2).toString() + "b");
  const tuple = Tuple.of<Text>(count);
  const bag = new Bag();
  setSecond(pair, (3).toString() + "c");
  cell.swap(pair);
  for (let i = 0; i < count; i++) {
    tuple.set(i, new Text("t" + i.toString()));
    bag.add("old" + i.toString());
    bag.replace(i >> 1, "b" + i.toString());
  }
  __collect();
  let text = cell.label + cell.text + pair.text + changetype<Text>(pair.second).text;
  for (let i = 0; i < count; i++) text += tuple.get(i).text + bag.at(i);
  return text;
}
