// The standard library's methods on strings, typed arrays, views, dates and numbers, with seeded random arguments.

let state: u32 = 0;

function below(limit: i32): i32 {
  state = state * 1664525 + 1013904223;
  return <i32>((state >> 8) % <u32>limit);
}

/** Often out of range, on either side. */
function index(): i32 {
  return below(40) - 12;
}

const PIECES = ["", " ", "a", "ab", "ß", "İ", "Σ", "😀", "\t", "%", "12", "-0x1f", ".5e2", "\0", ","];

function text(pieces: i32 = 8): string {
  let built = "";
  for (let left = below(pieces + 1); left > 0; left--) built += PIECES[below(PIECES.length)];
  return built;
}

function onStrings(): string {
  const subject = text();
  switch (below(20)) {
    case 0:
      return subject.at(index()) + subject.charAt(index()) + subject.codePointAt(index()).toString();
    case 1:
      return subject.slice(index(), index()) + subject.substr(index(), index()) + subject.substring(index(), index());
    case 2:
      return subject.trim() + subject.trimStart() + subject.trimEnd();
    case 3:
      return subject.padStart(index() & 63, text(2)) + subject.padEnd(index() & 63, text(2));
    case 4:
      return subject.repeat(index());
    // The stock runtime damages its heap if a replacement is long beside the subject.
    case 5:
      return subject.replace(text(1), text()) + (subject + "zzzzzz").replaceAll(text(1), text(1));
    case 6:
      return subject.split(below(5) ? text(1) : null, index()).join("|");
    case 7:
      return subject.toUpperCase() + subject.toLowerCase();
    case 8:
      return `${subject.indexOf(text(1), index())} ${subject.lastIndexOf(text(1))} ${subject.startsWith(text(1))} ${subject.endsWith(text(1))}`;
    case 9:
      return `${subject.localeCompare(text())} ${subject < text()} ${subject == text(1)} ${!subject}`;
    // On either runtime, these read past the end of a string that is all white space.
    case 10:
      return `${parseInt(subject + "z")} ${parseFloat(subject + "z")} ${i64.parse(subject + "z", 16)}`;
    case 11:
      return encodeURI(subject.slice(index())) + encodeURIComponent(subject);
    case 12:
      return decodeURI(subject) + decodeURIComponent(encodeURIComponent(subject));
    case 13:
      return Uint8Array.wrap(String.UTF8.encode(subject.slice(index()), below(2) == 0, below(3))).join();
    case 14:
      return String.UTF8.decode(String.UTF8.encode(subject).slice(index()), below(2) == 0);
    case 15:
      return String.UTF16.decode(String.UTF16.encode(subject).slice(index()));
    case 16:
      return String.fromCodePoint(below(0x120000)) + String.fromCharCodes([below(99), below(9999)]);
    case 17:
      return [subject, text(), text(), text()].sort().join(text(1));
    case 18:
      return Symbol.for(subject) == Symbol.for(text(1))
        ? Symbol.keyFor(Symbol.for(subject))!
        : Symbol.iterator.toString();
    default:
      return new TypeError(subject).toString();
  }
}

function onTypedArrays(): string {
  const numbers = new Float64Array(below(20));
  for (let at = 0; at < numbers.length; at++) numbers[at] = <f64>index() / 4;
  switch (below(10)) {
    case 0:
      return numbers.subarray(index(), index()).reverse().join() + numbers.toString();
    case 1:
      return numbers.slice(index()).copyWithin(0, below(4)).fill(1, below(9), index()).join(text(1));
    case 2:
      return numbers.sort((a, b) => a.toString().localeCompare(b.toString())).join();
    case 3:
      return numbers
        .filter((value) => value.toString().length > 3)
        .map((value) => value * text().length)
        .join();
    case 4:
      return numbers.reduce<string>((joined, value) => joined + value.toString(), text());
    case 5:
      return numbers.at(index()).toString() + numbers[index()].toString();
    case 6:
      return Int16Array.wrap(numbers.buffer, index(), below(20) - 1).join();
    case 7:
      return new Uint8ClampedArray(index()).fill(300).join() + new ArrayBuffer(index()).byteLength.toString();
    case 8:
      numbers.set([index(), 2, 3], index());
      return numbers.join();
    default: {
      const view = new DataView(numbers.buffer, below(12), below(40));
      view.setInt32(index(), <i32>state, below(2) == 0);
      return `${view.getUint64(index())} ${view.getInt8(index())}`;
    }
  }
}

function onNumbersAndDates(): string {
  const bits = ((<u64>below(1 << 24)) << 40) | below(1 << 24);
  if (below(2))
    return `${reinterpret<f64>(bits)} ${<f32>bits} ${(<i64>bits).toString(index())} ${(<i32>bits).toString(below(35) + 2)}`;
  const date = new Date((<i64>bits) >> (below(20) + 9));
  date.setUTCDate(index());
  return `${date.toUTCString()} ${date} ${Date.fromString(new Date((<i64>bits) >>> 22).toISOString()).getTime()}`;
}

const history = new Array<string>(256).fill("");

/** The result of one operation, and that of an earlier one, which has lived through collections since. */
export function operate(seed: u32): string {
  state = rotl<u32>(seed * 0x9e3779b1, 13) * 0x85ebca6b;
  const kind = below(5);
  const result = kind < 3 ? onStrings() : kind == 3 ? onTypedArrays() : onNumbersAndDates();
  const earlier = history[seed & 255];
  history[seed & 255] = result;
  return `${result} after ${earlier}`;
}
