// Gives an object that this thread meets for the first time the facade of its kind.

import { Kind, MAIL_FIRST, MAIL_SECOND, Variety } from "../../../assembly/objects/protocol.js";
import type { ObjectRuntime } from "../refs/object-runtime.js";
import { Channel } from "./channel.js";
import { dressCollection } from "./collections.js";
import { dressDate } from "./date.js";
import { ListRef, dressList } from "./list.js";
import { Condition, Mutex } from "./mutex.js";
import { RecordRef, dressRecord } from "./record.js";
import { Ref, attach } from "../refs/ref.js";
import { dressStruct } from "./struct.js";
import { StructRef } from "./struct-ref.js";
import { dressTypedArray } from "./typed-array.js";

function dressBytes(ref: Ref): unknown {
  const { floats, words } = ref.runtime.port;
  const variety = words[MAIL_SECOND / 4];
  if (variety === Variety.Mutex) return new Mutex(ref as never);
  if (variety === Variety.Condition) return new Condition(ref as never);
  return dressTypedArray(ref, variety, floats[0], words[MAIL_FIRST / 4]);
}

function dressInstance(ref: Ref): void {
  const { handles, access } = ref.runtime.mutator;
  ref.runtime.prepareToReceive();
  attach(
    ref.runtime.enter((wasm) => handles!.wrap(wasm.addressOf(ref.handle) >>> 0)),
    ref,
  );
  access.dropResult();
}

function dress(ref: Ref): unknown {
  switch (ref.kind) {
    case Kind.Map:
    case Kind.Set:
      return dressCollection(ref);
    case Kind.Channel:
      return new Channel(ref as never);
    case Kind.Date:
      return dressDate(ref);
    case Kind.Bytes:
      return dressBytes(ref);
    default:
      return dressInstance(ref);
  }
}

export function refWithFacade(runtime: ObjectRuntime, kind: Kind, code: number): Ref {
  if (kind === Kind.Record) return dressRecord(new RecordRef(runtime, code));
  if (kind === Kind.List) return dressList(new ListRef(runtime, code));
  if (kind === Kind.Struct) return dressStruct(new StructRef(runtime, code));
  const ref = new Ref(runtime, code);
  dress(ref);
  return ref;
}
