// A bank's day, simulated with coroutines: exact decimals, sealed events, lazy objects, sequences and reports.

import kotlin.coroutines.*
import kotlin.random.Random
import kotlin.time.Duration.Companion.milliseconds
import kotlin.io.encoding.Base64
import kotlin.uuid.Uuid

/** An unsigned number of any size, in digits of base 10^9, the least first. */
class Natural(private val digits: IntArray) : Comparable<Natural> {
    constructor(value: Long) : this(generateSequence(value) { it / BASE }.takeWhile { it > 0 }.map { (it % BASE).toInt() }.toList().toIntArray())

    operator fun plus(other: Natural) = carried(LongArray(maxOf(digits.size, other.digits.size) + 1) { at(it) + other.at(it) })

    operator fun times(other: Natural): Natural =
        other.digits.foldIndexed(ZERO) { shift, sum, digit ->
            sum + carried(LongArray(digits.size + shift + 1) { at(it - shift) * digit })
        }

    operator fun div(divisor: Int): Natural {
        var rest = 0L
        val quotient = digits.reversed().map { digit -> (rest * BASE + digit).also { rest = it % divisor } / divisor }
        return carried(quotient.asReversed().toLongArray())
    }

    private fun at(index: Int) = digits.getOrElse(index) { 0 }.toLong()
    override fun compareTo(other: Natural) = compareValuesBy(this, other, { it.digits.size }, { it.toString() })
    override fun toString() = digits.reversed().joinToString("") { "$it".padStart(9, '0') }.trimStart('0').ifEmpty { "0" }

    companion object {
        const val BASE = 1_000_000_000
        val ZERO = Natural(0)

        private fun carried(sums: LongArray): Natural {
            var carry = 0L
            return Natural(sums.map { (it + carry).also { sum -> carry = sum / BASE }.rem(BASE).toInt() }.dropLastWhile { it == 0 }.toIntArray())
        }
    }
}

value class Cents(val amount: Long) {
    override fun toString() = "${amount / 100}".reversed().chunked(3).joinToString(",").reversed() + "." + "${amount % 100}".padStart(2, '0')
}

sealed interface Event {
    data class Paid(val from: String, val to: String, val sum: Cents) : Event
    data class Refused(val reason: Overdrawn) : Event
    data object Closed : Event
}

class Overdrawn(val owner: String, short: Cents) : IllegalStateException("$owner is $short short")

enum class Tier(val fee: Int) {
    Basic(25) { override fun next() = Gold },
    Gold(0) { override fun next() = this };
    abstract fun next(): Tier
}

object Clock {
    init { println("the clock is wound") }
    var now = 0L
    private val alarms = mutableListOf<Pair<Long, Continuation<Unit>>>()

    suspend fun sleep(ticks: Int) = suspendCoroutine { alarms += now + ticks to it }
    fun launch(body: suspend () -> Unit) = body.startCoroutine(Continuation(EmptyCoroutineContext) { result ->
        result.exceptionOrNull()?.let { println("at $now a task failed: ${it.message}, with ${it.suppressedExceptions.size} suppressed") }
    })

    fun run() {
        while (true) {
            val alarm = alarms.minByOrNull { it.first } ?: return
            alarms.remove(alarm)
            now = alarm.first
            alarm.second.resume(Unit)
        }
    }
}

class Channel<T> {
    private val items = ArrayDeque<T>()
    private var waiter: Continuation<T>? = null
    fun send(item: T) = waiter?.also { waiter = null }?.resume(item) ?: items.addLast(item)
    suspend fun receive(): T = items.removeFirstOrNull() ?: suspendCoroutine { waiter = it }
}

class Account(settings: Map<String, Any?>) {
    val owner: String by settings
    var balance = 50_000L
    var tier = Tier.Basic
    val card by lazy { Uuid.fromLongs(owner.hashCode() * -0x61c8864680b583ebL, balance).toString() }
    lateinit var adviser: String
}

inline fun <reified T : Event> List<Event>.tally() = "${T::class.simpleName}: ${count { it is T }}"

fun <T> permutations(items: List<T>): Sequence<List<T>> = sequence {
    if (items.isEmpty()) yield(items)
    for (item in items) yieldAll(permutations(items - item).map { it + item })
}

fun simulate(accounts: List<Account>): List<Event> {
    val random = Random(7)
    val channel = Channel<Event>()
    val log = mutableListOf<Event>()
    Clock.launch { do log += channel.receive() while (log.last() != Event.Closed) }
    for (account in accounts) Clock.launch {
        repeat(150) {
            Clock.sleep(random.nextInt(1, 40))
            val other = accounts.random(random)
            val sum = random.nextLong(30_000) + account.tier.fee
            try {
                if (sum > account.balance) throw Overdrawn(account.owner, Cents(sum - account.balance))
                account.balance -= sum
                other.balance += sum
                channel.send(Event.Paid(account.owner, other.owner, Cents(sum)))
            } catch (refusal: Overdrawn) {
                Clock.sleep(1)
                channel.send(Event.Refused(refusal))
            } finally {
                if (account.balance > 150_000) account.tier = account.tier.next()
            }
        }
    }
    Clock.launch {
        AutoCloseable { error("the vault is stuck") }.use {
            Clock.sleep(10_000)
            channel.send(Event.Closed)
            TODO("count the coins")
        }
    }
    Clock.run()
    return log
}

fun main() {
    println("opening")
    val accounts = listOf("Åsa", "Bo", "Chloë", "大輔", "Eve 🦊").map { Account(mapOf("owner" to it)) }
    val log = simulate(accounts)
    println(buildString {
        appendLine(listOf(log.tally<Event.Paid>(), log.tally<Event.Refused>(), log.tally<Event.Closed>()))
        for (account in accounts.sortedWith(compareByDescending<Account> { it.balance }.thenBy { it.owner }))
            append(account.owner.uppercase().padEnd(8, '.')).append(Cents(account.balance)).append(' ').append(account.tier).appendLine(" ${account.card}")
        insert(0, "after ${Clock.now.milliseconds}: ")
    })
    val payments = log.filterIsInstance<Event.Paid>()
    println(payments.groupingBy { it.from to it.to }.fold(0L) { sum, paid -> sum + paid.sum.amount }.maxBy { it.value })
    println(payments.asSequence().map { it.sum.amount.toDouble() }.windowed(50, 100) { it.average() }.toList())
    println(log.firstNotNullOf { (it as? Event.Refused)?.reason?.message } + ", " + payments.first().copy(to = "nobody"))
    println(runCatching { accounts[0].adviser }.exceptionOrNull()?.message)
    println(Base64.encode(accounts.joinToString { it.owner }.encodeToByteArray()))

    val interest = (1..365).fold(Natural(1_000_000_000_000_000_000) * Natural(1_000_000_000_000)) { sum, _ -> sum * Natural(36_505) / 36_500 }
    println(StringBuilder("$interest").insert(1, '.'))
    println((1L..200L).map(::Natural).reduce(Natural::times).toString().let { "${it.length} digits: ${it.take(40)}" })
    println(listOf(Long.MIN_VALUE / -1, Long.MAX_VALUE + 1, -7L % 3, (-7L).mod(3), 1e30.toLong(), ULong.MAX_VALUE / 7u, 0.1f + 0.2f, 1e-7))
    println(permutations("abcdef".toList()).map { it.joinToString("") }.filterIndexed { index, _ -> index % 181 == 0 }.toList())
}
