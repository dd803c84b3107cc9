// Numbered operations on `Array` and `StaticArray`.

import { fold, foldArray, foldStaticArray, mix, sample, samples, Subject } from "./samples";

/** What the callbacks share with their caller, for want of closures. */
let parameter = 0;
let visits = 0;

function matches<T>(value: T, index: i32): bool {
  visits = mix(visits, index);
  return (fold<T>(value) + parameter) % 5 == 0;
}

/** Many ties, and a record of the order of the calls. */
function compareCoarsely<T>(a: T, b: T): i32 {
  visits = mix(visits, fold<T>(a));
  return (fold<T>(a) & 7) - (fold<T>(b) & 7);
}

/** The operations that both kinds of array `A` have, numbered from 0 to 19. */
function applyShared<T, A>(array: A, operation: i32, number: i32, a: i32, b: i32, c: i32): i32 {
  const value = sample<T>(number);
  parameter = number;
  visits = 0;
  let result = 0;
  switch (operation) {
    case 0:
      return fold<T>(array[a]);
    case 1:
      return fold<T>(array.at(a));
    // The stock runtime writes outside the array if a bound is further back than its start.
    case 2:
      return array.fill(value, max(a, -array.length), max(b, -array.length)).length;
    case 3:
      return array.copyWithin(a, b, c).length;
    case 4:
      return array.copyWithin(a, b).length;
    case 5:
      return mix(array.indexOf(value), array.indexOf(value, a));
    case 6:
      return mix(array.lastIndexOf(value), array.lastIndexOf(value, a));
    case 7:
      return mix(i32(array.includes(value)), i32(array.includes(value, a)));
    case 8:
      return array.reverse().length;
    case 9:
      return mix(fold<string>(array.join("+-".substring(0, number % 3))), fold<string>(array.toString()));
    case 10:
      result = array.findIndex((element: T, index: i32) => matches<T>(element, index));
      break;
    case 11:
      result = array.findLastIndex((element: T, index: i32) => matches<T>(element, index));
      break;
    case 12:
      result = i32(array.some((element: T, index: i32) => matches<T>(element, index)));
      break;
    case 13:
      result = i32(array.every((element: T, index: i32) => !matches<T>(element, index)));
      break;
    case 14:
      result = foldArray<T>(array.filter((element: T, index: i32) => matches<T>(element, index)));
      break;
    case 15:
      return foldArray<string>(array.map<string>((element: T, index: i32) => `${fold<T>(element)}@${index}`));
    case 16:
      return array.reduce<i32>((hash: i32, element: T, index: i32) => mix(hash + index, fold<T>(element)), 0);
    case 17:
      return array.reduceRight<i32>((hash: i32, element: T, index: i32) => mix(hash + index, fold<T>(element)), 0);
    case 18:
      array.forEach((element: T, index: i32) => {
        visits = mix(visits + index, fold<T>(element));
      });
      break;
    case 19: {
      if (isReference<T>() && !isString<T>()) array.sort((left: T, right: T) => compareCoarsely<T>(left, right));
      else if (number & 1) array.sort((left: T, right: T) => compareCoarsely<T>(left, right));
      else array.sort();
      break;
    }
    default:
      unreachable();
  }
  return mix(result, visits);
}

export const ARRAY_OPERATIONS = 36;

export class ArraySubject<T> extends Subject {
  array: Array<T> = [];

  apply(operation: i32, number: i32, a: i32, b: i32, c: i32): i32 {
    const array = this.array;
    const length = array.length;
    const value = sample<T>(number);
    switch (operation) {
      case 20:
      case 21:
        return array.push(value);
      case 22:
        return fold<T>(array.pop());
      case 23:
        return fold<T>(array.shift());
      case 24:
        return array.unshift(value);
      case 25:
        array[a] = value;
        return this.fillGap(length, a, value);
      case 26:
        array.length = a;
        return this.fillGap(length, a, value);
      case 27:
        return foldArray<T>(array.splice(a, b));
      case 28:
        return foldArray<T>(array.splice(a));
      case 29:
        return mix(foldArray<T>(array.slice(a, b)), foldArray<T>(array.slice(a)));
      case 30:
        this.array = array.concat(samples<T>(number, number % 70));
        return 0;
      case 31:
        this.array = samples<T>(number, number % 600).concat(array.slice(0, 2000));
        return 0;
      case 32:
        this.array = new Array<T>(a);
        return this.fillGap(0, a, value);
      case 33: {
        const rows: Array<Array<T> | null> = [array, null, [], samples<T>(number, 3)];
        return foldArray<T>(rows.flat()!);
      }
      case 34: {
        parameter = number;
        return foldArray<i32>(
          array.map<i32>((element: T, index: i32, source: Array<T>) => {
            if (index % 4 == 1) source.pop();
            return fold<T>(element);
          }),
        );
      }
      case 35: {
        array.forEach((element: T, index: i32, source: Array<T>) => {
          if (index % 3 == 0 && source.length < 3000) source.push(element);
        });
        return 0;
      }
      default:
        return applyShared<T, Array<T>>(array, operation, number, a, b, c);
    }
  }

  /**
   * On the stock runtime a raised length can show dead references, and the slack of a block that was
   * never zeroed. So gaps are overwritten, and `raisedLengthShowsZeros` states what they hold here.
   */
  private fillGap(start: i32, end: i32, value: T): i32 {
    if (start < end) this.array.fill(value, start, end);
    return 0;
  }

  size(): i32 {
    return this.array.length;
  }

  digest(): i32 {
    return foldArray<T>(this.array);
  }
}

export const STATIC_ARRAY_OPERATIONS = 28;

export class StaticArraySubject<T> extends Subject {
  array: StaticArray<T> = new StaticArray<T>(0);

  apply(operation: i32, number: i32, a: i32, b: i32, c: i32): i32 {
    const array = this.array;
    switch (operation) {
      case 20:
        array[a] = sample<T>(number);
        return 0;
      case 21:
        this.array = new StaticArray<T>(a);
        return 0;
      case 22:
        this.array = StaticArray.fromArray<T>(samples<T>(number, number % 2500));
        return 0;
      case 23:
        return foldArray<T>(array.slice(a, b));
      case 24:
        return foldStaticArray<T>(array.slice<StaticArray<T>>(a));
      case 25:
        return foldArray<T>(array.concat(samples<T>(number, number % 9)));
      case 26:
        this.array = array.concat<StaticArray<T>>(StaticArray.fromArray<T>(samples<T>(number, number % 40)));
        return 0;
      case 27:
        this.array = StaticArray.slice<T>(StaticArray.concat<T>(array, array), a, b);
        return 0;
      default:
        return applyShared<T, StaticArray<T>>(array, operation, number, a, b, c);
    }
  }

  size(): i32 {
    return this.array.length;
  }

  digest(): i32 {
    return foldStaticArray<T>(this.array);
  }
}
