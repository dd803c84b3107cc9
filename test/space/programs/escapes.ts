// Addresses that leave the locals, by which the objects must stay where they are.

@unmanaged
class Label {
  text: string = "";
  serial: i32 = 0;
}

const texts = new Array<string>();
const labels = new Array<Label>();

/** Every text is held in place by its label, and one in `period` survives. */
export function label(count: i32, period: i32): void {
  for (let serial = 0; serial < count; serial++) {
    const text = "label " + serial.toString();
    const made = new Label();
    made.text = text;
    made.serial = serial;
    if (serial % period) {
      heap.free(changetype<usize>(made));
    } else {
      texts.push(text);
      labels.push(made);
    }
  }
}

export function countRightLabels(): i32 {
  return labels.reduce((right, each) => right + i32(each.text == "label " + each.serial.toString()), 0);
}

const enum Escape {
  DataStart,
  Buffer,
  View,
  Count,
}

const views = new Array<Int32Array>();
const addresses = new Array<usize>();
const byIdentity = new Map<ArrayBuffer, i32>();

/** Keeps one typed array in `period`. Each is known by some address, or else is a key. */
export function expose(count: i32, bytes: i32, period: i32): void {
  const all = new Array<Int32Array>();
  for (let index = 0; index < count * period; index++) all.push(new Int32Array(bytes >> 2));
  for (let index = 0; index < count; index++) {
    const view = all[index * period];
    const escape = views.length % (Escape.Count + 1);
    view[1] = views.length;
    if (escape == Escape.DataStart) addresses.push(view.dataStart + 4);
    else if (escape == Escape.Buffer) addresses.push(changetype<usize>(view.buffer));
    else addresses.push(escape == Escape.View ? changetype<usize>(view) : 0);
    if (escape == Escape.Count) byIdentity.set(view.buffer, views.length);
    views.push(view);
  }
}

/** Writes through each address, and reads through the reference. */
export function countRightAddresses(): i32 {
  let right = 0;
  for (let index = 0; index < views.length; index++) {
    const escape = index % (Escape.Count + 1);
    const address = addresses[index];
    const expected = views[index][1] + 1;
    if (escape == Escape.DataStart) store<i32>(address, expected);
    else if (escape == Escape.Buffer) store<i32>(address, expected, 4);
    else if (escape == Escape.View) changetype<Int32Array>(address)[1] = expected;
    else if (byIdentity.has(views[index].buffer)) views[index][1] = expected;
    right += i32(views[index][1] == expected);
  }
  return right;
}
