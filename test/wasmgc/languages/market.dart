// An order book fed by streams: futures, timers, zones, BigInt, JSON, typed data, records, patterns and mixins.

import 'dart:async';
import 'dart:collection';
import 'dart:convert';
import 'dart:math';
import 'dart:typed_data';

enum Side { buy, sell }

sealed class Message {}

class Order extends Message with Numbered {
  final Side side;
  final int price;
  int size;
  Order(this.side, this.price, this.size);
  Map<String, Object> toJson() => {'id': id, 'side': side.name, 'price': price, 'size': size};
}

class Halt extends Message {}

mixin Numbered {
  static int _next = 0;
  late final int id = ++_next;
}

class Ghost {
  @override
  noSuchMethod(Invocation call) => call.positionalArguments.length;
}

Stream<Message> feed(int count) async* {
  final random = Random(5);
  for (var i = 0; i < count; i++) {
    if (i % 100 == 0) await Future.delayed(const Duration(milliseconds: 1));
    yield Order(Side.values[random.nextInt(2)], 95 + random.nextInt(10), 1 + random.nextInt(50));
  }
  yield Halt();
  throw StateError('the feed is closed');
}

final book = {for (final side in Side.values) side: SplayTreeMap<int, Queue<Order>>()};

Iterable<({int price, int size})> match(Order order) sync* {
  final others = book[Side.values[1 - order.side.index]]!;
  while (order.size > 0 && others.isNotEmpty) {
    final price = order.side == Side.buy ? others.firstKey()! : others.lastKey()!;
    if (order.side == Side.buy ? price > order.price : price < order.price) break;
    final other = others[price]!.first, size = min(order.size, other.size);
    order.size -= size;
    if ((other.size -= size) == 0) others[price]!.removeFirst();
    if (others[price]!.isEmpty) others.remove(price);
    yield (price: price, size: size);
  }
  if (order.size > 0) book[order.side]!.putIfAbsent(order.price, Queue.new).add(order);
}

int depth(List<Object> nest) => nest.isEmpty ? 0 : 1 + depth(nest.first as List<Object>);

Future<void> main(List<String> arguments) async {
  final volumes = Int64List(10);
  try {
    await for (final message in feed(1000)) {
      switch (message) {
        case Order():
          for (final (:price, :size) in match(message)) volumes[price - 95] += size;
        case Halt():
          print('halted with $volumes');
      }
    }
  } on StateError catch (error) {
    print(error);
  }
  final text = jsonEncode(book[Side.buy]!.values.last.take(2).toList());
  print('$text ${jsonDecode(text)[0]['price']} ${base64.encode(utf8.encode('€ 🦊'))}');
  print(BigInt.two.pow(521) - BigInt.one);
  print(BigInt.from(3).modPow(BigInt.from(10).pow(40), BigInt.parse('1000000000000000000000007')));
  print((ByteData(8)..setFloat64(0, pi)).getUint32(0).toRadixString(16) + ' ${e.toStringAsFixed(5)} ${double.parse('1e-3')}');
  print(DateTime.utc(2024, 2, 28).add(const Duration(days: 2)).toIso8601String());
  print(Uri.parse('https://example.com/a/../b?q=x%20y').queryParameters);
  print('a1b22c333'.replaceAllMapped(RegExp(r'\d+'), (digits) => '<${digits[0]!.length}>'));
  print((Ghost() as dynamic).anything(1, 2, 3));
  print(depth(Iterable.generate(5000).fold(<Object>[], (inner, _) => <Object>[inner])));
  final notes = Expando<String>(), key = Object();
  notes[key] = 'kept';
  final weak = WeakReference(key);
  print(List.generate(200000, (i) => [i]).fold<int>(0, (sum, each) => sum + each.single));
  print('${notes[key]} ${identical(weak.target, key)}');
  runZonedGuarded(() => Timer.run(() => throw FormatException('late')), (error, _) => print('caught $error'));
  print(await Future.wait([for (var i = 3; i > 0; i--) Future.delayed(Duration(milliseconds: 5 * i), () => i)]));
  try {
    (<int>[1] as List<Object>).add('text');
  } on TypeError {
    print('a list of int takes no text');
  }
}
