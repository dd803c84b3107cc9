// Allocation-heavy Kotlin programs. The host calls `prepare` once, and then times each call of `batch`.

import kotlin.random.Random
import kotlin.wasm.WasmExport

interface Workload {
    /** Returns a checksum. */
    fun batch(): Int
}

/** Short-lived binary trees beside a long-lived one. */
class Trees : Workload {
    class Node(val left: Node?, val right: Node?) {
        fun count(): Int = 1 + (left?.count() ?: 0) + (right?.count() ?: 0)
    }

    private fun grow(depth: Int): Node = if (depth == 0) Node(null, null) else Node(grow(depth - 1), grow(depth - 1))
    private val kept = grow(19)
    override fun batch() = grow(13).count() + (if (kept.left == null) 0 else 1)
}

/** A large map whose oldest entries make way for new ones. */
class Cache : Workload {
    data class Entry(val name: String, val scores: List<Int>)

    private val entries = HashMap<Int, Entry>()
    private var next = 0

    private fun add(): Int {
        val key = next++
        entries[key] = Entry("user$key", listOf(key, key + 1, key + 2))
        return entries.remove(key - 200_000)?.name?.length ?: 0
    }

    init { repeat(200_000) { add() } }
    override fun batch() = (1..500).sumOf { add() }
}

/** A persistent search tree, in which each update copies a path. */
class Index : Workload {
    class Node(val key: Int, val value: Long, val left: Node?, val right: Node?)

    private val random = Random(1)
    private var root: Node? = null

    private fun Node?.with(key: Int, value: Long): Node = when {
        this == null -> Node(key, value, null, null)
        key < this.key -> Node(this.key, this.value, left.with(key, value), right)
        key > this.key -> Node(this.key, this.value, left, right.with(key, value))
        else -> Node(key, value, left, right)
    }

    private fun update() { root = root.with(random.nextInt(300_000), random.nextLong()) }

    init { repeat(300_000) { update() } }
    override fun batch(): Int {
        repeat(200) { update() }
        return root!!.value.toInt()
    }
}

/** Chains of collection operators over data classes, whose latest results are kept. */
class Pipelines : Workload {
    data class Order(val customer: Int, val item: String, val price: Double)

    private val random = Random(2)
    private val items = List(50) { "item$it" }
    private val recent = ArrayDeque<Map<String, List<Order>>>()

    override fun batch(): Int {
        val orders = List(1000) { Order(random.nextInt(100), items.random(random), random.nextDouble(100.0)) }
        val byItem = orders.filter { it.price > 10 }.map { it.copy(price = it.price * 1.2) }.groupBy { it.item }
        recent.addLast(byItem)
        if (recent.size > 500) recent.removeFirst()
        return byItem.values.map { list -> list.map { it.customer }.distinct().size }.sortedDescending().take(5).sum()
    }
}

/** Builds, splits and counts strings. */
class Text : Workload {
    private val random = Random(3)

    override fun batch(): Int {
        val line = (1..500).joinToString(",") { "k${random.nextInt(200)}=${random.nextInt()}" }
        val fields = line.split(",").associate { it.substringBefore("=") to it.substringAfter("=").toInt() }
        return fields.entries.fold(0) { sum, (key, value) -> sum + key.uppercase().hashCode() + value }
    }
}

private var current: Workload? = null

@WasmExport
fun prepare(index: Int) {
    current = listOf(::Trees, ::Cache, ::Index, ::Pipelines, ::Text)[index]()
}

@WasmExport
fun batch(): Int = current!!.batch()

fun main() {}
