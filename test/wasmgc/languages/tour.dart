// Uses much of Dart and its library. The output must be the same on Ebb as on V8's own WasmGC.

import 'dart:async';
import 'dart:collection';
import 'dart:convert';
import 'dart:math';
import 'dart:typed_data';

sealed class Shape {
  const Shape();
}

class Circle extends Shape {
  final double radius;
  const Circle(this.radius);
}

class Box extends Shape with Labelled {
  final int width, height;
  const Box(this.width, this.height);
}

mixin Labelled {
  String get label => 'a $runtimeType';
}

enum Level { low, high }

num area(Shape shape) => switch (shape) {
  Circle(:final radius) => pi * radius * radius,
  Box(:final width, :final height) => width * height,
};

Iterable<BigInt> fibonacci() sync* {
  for (var (a, b) = (BigInt.zero, BigInt.one); ; (a, b) = (b, a + b)) {
    yield a;
  }
}

Stream<int> ticks(int count) async* {
  for (var i = 0; i < count; i++) {
    await Future<void>.delayed(const Duration(milliseconds: 1));
    yield i;
  }
}

void attempt(String name, Object? Function() action) {
  try {
    print('$name = ${action()}');
  } on FormatException catch (error) {
    print('$name: format, ${error.source}');
  } catch (error) {
    print('$name: ${error is Error ? 'error' : error}');
  } finally {
    print('done with $name');
  }
}

Future<void> main() async {
  print([const Circle(1.5), const Box(2, 3)].map(area).map((n) => n.toStringAsFixed(3)).toList());
  print('${const Box(1, 1).label} ${identical(const Circle(2), const Circle(2))} ${Level.values}');
  print(fibonacci().skip(300).first);

  final random = Random(7);
  final words = List.generate(20000, (_) => String.fromCharCodes(List.generate(3, (_) => 97 + random.nextInt(5))));
  final counts = SplayTreeMap<String, int>();
  for (final word in words) {
    counts.update(word, (n) => n + 1, ifAbsent: () => 1);
  }
  print(counts.entries.take(4).toList());
  final text = words.join(' ');
  print(RegExp(r'\b(\w)\w\1\b').allMatches(text).map((match) => match[0]).toSet().length);
  print(text.replaceAllMapped(RegExp('a+'), (match) => '${match[0]!.length}').substring(0, 40).toUpperCase());

  final json = jsonEncode({'counts': counts, 'list': [1, 2.5, null, true, 'Grüße 😀']});
  print(jsonDecode(utf8.decode(base64Decode(base64Encode(utf8.encode(json)))))['list']);
  final numbers = Float64List.fromList([for (var i = 0; i < 5000; i++) sin(i)])..sort();
  print(ByteData.sublistView(numbers).getUint32(4004, Endian.little));
  print(DateTime.utc(2020, 2, 28).add(const Duration(days: 2)).toIso8601String());

  attempt('parse', () => int.parse('12x'));
  attempt('range', () => words[words.length]);
  attempt('cast', () => (words as dynamic).first as int);
  attempt('dynamic', () => (counts as dynamic).missing());
  attempt('pattern', () => RegExp('('));
  attempt('thrown', () => throw (code: 4, reason: 'a record'));

  print(await ticks(5).map((i) => i * i).toList());
  scheduleMicrotask(() => print('microtask'));
  print(await Future<int>.error(StateError('late')).catchError((Object _) => -1));
}
