// assemblyscript-json and as-proto, used as their documentation and generated code use them.

import { Protobuf, Reader, Writer } from "as-proto/assembly";
import { JSON, JSONEncoder } from "assemblyscript-json/assembly";

function document(n: i32): string {
  return `{"id":${n},"name":"é${"\\n".repeat(n % 3)}${n}","ratio":${n}.5,"nested":{"list":[1,"two",null,true,{"deep":[${n}]}]}}`;
}

export function jsonTrees(): string {
  const trees = new Array<JSON.Obj>();
  for (let n = 0; n < 200; n++) trees.push(<JSON.Obj>JSON.parse(document(n)));
  __collect();
  for (let n = 1; n < trees.length; n++) trees[n].set("earlier", trees[n - 1].getString("name")!);
  return trees.map<string>((tree) => tree.stringify()).join();
}

export function jsonEncoder(): string {
  const encoder = new JSONEncoder();
  encoder.pushArray(null);
  for (let n = 0; n < 300; n++) {
    encoder.pushObject(null);
    encoder.setString("text", `line\t${n}`);
    encoder.setInteger("square", n * n);
    encoder.popObject();
  }
  encoder.popArray();
  return JSON.parse(encoder.serialize()).stringify();
}

class Message {
  id: i64 = 0;
  title: string = "";
  payload: Uint8Array = new Uint8Array(0);
  replies: Message[] = [];

  static encode(message: Message, writer: Writer): void {
    writer.uint32(8);
    writer.sint64(message.id);
    writer.uint32(18);
    writer.string(message.title);
    writer.uint32(26);
    writer.bytes(message.payload);
    for (let index = 0; index < message.replies.length; index++) {
      writer.uint32(34);
      writer.fork();
      Message.encode(message.replies[index], writer);
      writer.ldelim();
    }
  }

  static decode(reader: Reader, length: i32): Message {
    const end: usize = length < 0 ? reader.end : reader.ptr + length;
    const message = new Message();
    while (reader.ptr < end) {
      const field = reader.uint32() >>> 3;
      if (field == 1) message.id = reader.sint64();
      else if (field == 2) message.title = reader.string();
      else if (field == 3) message.payload = reader.bytes();
      else message.replies.push(Message.decode(reader, reader.uint32()));
    }
    return message;
  }

  toString(): string {
    return `${this.id} ${this.title} ${this.payload} (${this.replies})`;
  }
}

function thread(depth: i32, id: i64): Message {
  const message = new Message();
  message.id = -id;
  message.title = `größe ${id}`;
  message.payload = new Uint8Array(<i32>(id % 9)).fill(<u8>id);
  for (let reply = 0; reply < depth; reply++) message.replies.push(thread(depth - 1, id * 7 + reply));
  return message;
}

export function protocolBuffers(): string {
  const encoded = new Array<Uint8Array>();
  for (let id = 1; id < 20; id++) encoded.push(Protobuf.encode(thread(4, id), Message.encode));
  __collect();
  return encoded.map<string>((bytes) => Protobuf.decode<Message>(bytes, Message.decode).toString()).join("\n");
}
