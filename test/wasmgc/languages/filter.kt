// A command-line filter: counts the words of its input that match its first argument. A line "!" makes it throw.

import kotlin.time.TimeSource
import kotlin.wasm.WasmImport
import kotlin.wasm.unsafe.*

@WasmImport("wasi_snapshot_preview1", "args_sizes_get")
external fun argumentSizes(count: Int, bytes: Int): Int

@WasmImport("wasi_snapshot_preview1", "args_get")
external fun getArguments(pointers: Int, text: Int): Int

@WasmImport("wasi_snapshot_preview1", "proc_exit")
external fun exit(code: Int)

@OptIn(UnsafeWasmMemoryApi::class)
fun arguments(): List<String> = withScopedMemoryAllocator { memory ->
    val sizes = memory.allocate(8)
    argumentSizes(sizes.address.toInt(), sizes.address.toInt() + 4)
    val text = memory.allocate((sizes + 4).loadInt())
    getArguments(memory.allocate(4 * sizes.loadInt()).address.toInt(), text.address.toInt())
    ByteArray((sizes + 4).loadInt()) { (text + it).loadByte() }.decodeToString().split('\u0000').drop(1).dropLast(1)
}

class BadLine(number: Int) : RuntimeException("line $number is bad", IllegalArgumentException("!"))

fun main() {
    val started = TimeSource.Monotonic.markNow()
    val pattern = Regex(arguments().firstOrNull() ?: return exit(3), RegexOption.IGNORE_CASE)
    val counts = LinkedHashMap<String, Int>()
    for ((number, line) in generateSequence(::readlnOrNull).withIndex()) {
        if (line == "!") throw BadLine(number + 1).also { println("giving up") }
        for (match in pattern.findAll(line.shuffledTwice())) counts[match.value.lowercase()] = (counts[match.value.lowercase()] ?: 0) + 1
    }
    counts.entries.sortedByDescending { it.value }.take(8).forEach { (word, count) -> println("$count\t$word") }
    println("${counts.size} words, ${arguments()}, ${started.elapsedNow().isPositive()}")
}

/** Draws on the system's randomness, and undoes it. */
fun String.shuffledTwice() = withIndex().shuffled().sortedBy { it.index }.map { it.value }.joinToString("")
