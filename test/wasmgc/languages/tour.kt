// Uses much of Kotlin and its library. The output must be the same on Ebb as on V8's own WasmGC.

import kotlin.coroutines.*
import kotlin.math.*
import kotlin.properties.Delegates
import kotlin.random.Random
import kotlin.time.Duration.Companion.seconds

sealed interface Term
data class Number(val value: Double) : Term
data class Name(val text: String) : Term
data class Apply(val operator: Char, val left: Term, val right: Term) : Term

class SyntaxError(message: String, val position: Int) : Exception(message)

class Parser(source: String) {
    private val tokens = Regex("""\d+(?:\.\d+)?|[a-z]\w*|\S""").findAll(source).map { it.value }.toList()
    private var position = 0

    fun sum(): Term = chain("+-") { chain("*/", ::atom) }

    private fun chain(operators: String, operand: () -> Term): Term {
        var term = operand()
        while (tokens.getOrNull(position)?.let { it in operators } == true) term = Apply(tokens[position++][0], term, operand())
        return term
    }

    private fun atom(): Term {
        val token = tokens.getOrNull(position++) ?: throw SyntaxError("ends early", position)
        return when {
            token == "(" -> sum().also { position++ }
            token[0].isDigit() -> Number(token.toDouble())
            token[0].isLetter() -> Name(token)
            else -> throw SyntaxError("unexpected $token", position)
        }
    }
}

fun Term.evaluate(names: Map<String, Double>): Double = when (this) {
    is Number -> value
    is Name -> names.getValue(text)
    is Apply -> {
        val (a, b) = left.evaluate(names) to right.evaluate(names)
        when (operator) { '+' -> a + b; '-' -> a - b; '*' -> a * b; else -> a / b }
    }
}

enum class Suit(val sign: Char) { Clubs('♣'), Hearts('♥'), Spades('♠') }
data class Card(val suit: Suit, val rank: Int) : Comparable<Card> {
    override fun compareTo(other: Card) = compareValuesBy(this, other, { it.rank }, { it.suit })
}

object Counter {
    val changes = mutableListOf<String>()
    var count by Delegates.observable(0) { _, old, new -> changes += "$old>$new" }
    val summary by lazy { changes.joinToString("|") }
}

fun attempt(name: String, action: () -> Any?) {
    val outcome = try {
        action()
    } catch (error: SyntaxError) {
        "syntax: ${error.message} at ${error.position}"
    } catch (error: RuntimeException) {
        "${error::class.simpleName}: ${error.message}"
    } finally {
        Counter.count++
    }
    println("$name = $outcome")
}

tailrec fun gcd(a: Long, b: Long): Long = if (b == 0L) a else gcd(b, a % b)

fun coroutines() {
    val waiting = ArrayDeque<Continuation<Int>>()
    val log = StringBuilder()
    for (name in "abc") {
        suspend {
            repeat(3) { log.append(name).append(suspendCoroutine<Int> { waiting.addLast(it) }) }
            check(name != 'b') { "b fails" }
        }.startCoroutine(Continuation(EmptyCoroutineContext) { log.append("[${it.exceptionOrNull()?.message}]") })
    }
    var turn = 0
    while (waiting.isNotEmpty()) waiting.removeFirst().resume(turn++)
    println(log)
}

fun main() {
    for (source in listOf("1 + 2 * (x - 0.5) / 4", "2 * y", "3 + )", "4 *"))
        attempt(source) { Parser(source).sum().let { "$it -> ${it.evaluate(mapOf("x" to PI))}" } }
    attempt("cast") { (listOf<Any>("a", 1)[0] as Int) + 1 }
    attempt("null") { mapOf(1 to "one")[2]!!.length }
    attempt("index") { listOf(1, 2)[5] }
    attempt("number") { "12x".toInt() }
    attempt("nested") { runCatching { error("inner") }.recoverCatching { throw IllegalArgumentException("outer", it) }.getOrThrow() }
    println(Counter.summary)

    val random = Random(7)
    val deck = Suit.entries.flatMap { suit -> (1..13).map { Card(suit, it) } }.shuffled(random)
    println(deck.chunked(13).map { hand -> hand.sorted().joinToString("") { "${it.suit.sign}${it.rank}" } })
    println(deck.groupBy { it.suit }.mapValues { (_, cards) -> cards.take(4).sumOf { it.rank } })

    val words = List(6000) { buildString { repeat(2 + random.nextInt(3)) { append('a' + random.nextInt(5)) } } }
    println(words.groupingBy { it }.eachCount().entries.sortedWith(compareBy({ -it.value }, { it.key })).take(5))
    val text = words.joinToString(" ")
    println(Regex("""\b(\w)(\w)\2\1\b""").findAll(text).map { it.value }.toSet().sorted())
    println(text.replace(Regex("(?<first>[ab])c+")) { it.groups["first"]!!.value.uppercase() }.hashCode())
    println("Grüße, 世界 😀".encodeToByteArray().let { "${it.size} ${it.decodeToString().reversed()}" })

    val primes = sequence { var n = 2; while (true) { if ((2..sqrt(n.toDouble()).toInt()).none { n % it == 0 }) yield(n); n++ } }
    println(primes.windowed(2).filter { (a, b) -> b - a == 2 }.drop(50).first())
    println(DeepRecursiveFunction<Int, Long> { if (it == 0) 0 else it + callRecursive(it - 1) }(20_000))
    coroutines()

    val grid = Array(40) { row -> DoubleArray(40) { sin(row * 0.1) * cos(it * 0.2) } }
    println(grid.sumOf { it.max() }.toFloat())
    println(LongArray(5000) { random.nextLong() }.apply { sort() }.copyOfRange(10, 13).toList())
    println("${gcd(1L shl 40, 6L shl 20)} ${ULong.MAX_VALUE / 7u} ${(-5).toByte().toUByte()} ${1e21} ${3725.seconds}")
}
