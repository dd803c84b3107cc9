// Deep recursion, long chains and big arrays.

class Link(val value: Int, val next: Link?)
class Cell(var value: Long)
class Bottom(val depth: Int) : Exception()

fun chain(length: Int): Link? = if (length == 0) null else Link(length, chain(length - 1))
fun sum(link: Link?): Long = if (link == null) 0 else link.value + sum(link.next)
fun ackermann(m: Int, n: Int): Int = if (m == 0) n + 1 else ackermann(m - 1, if (n == 0) 1 else ackermann(m, n - 1))
tailrec fun last(link: Link): Int = if (link.next == null) link.value else last(link.next)

var unwound = 0

fun dive(depth: Int, trail: List<String>): Int {
    try {
        if (depth == 5000) throw Bottom(depth)
        return dive(depth + 1, listOf("level $depth", trail.first())) + 1
    } finally {
        unwound += trail.first().length
    }
}

val remembered = HashMap<Int, Long>()
fun ways(steps: Int): Long = if (steps < 2) 1 else remembered.getOrPut(steps) { (ways(steps - 1) + ways(steps - 2)) % 1_000_000_007 }

val length = DeepRecursiveFunction<Link?, Int> { if (it == null) 0 else callRecursive(it.next) + 1 }

fun flood(grid: Array<BooleanArray>, x: Int, y: Int): Int {
    if (grid.getOrNull(y)?.getOrNull(x) != false) return 0
    grid[y][x] = true
    return 1 + listOf(1 to 0, 0 to 1, -1 to 0, 0 to -1).sumOf { (right, down) -> flood(grid, x + right, y + down) }
}

fun recurse() {
    println(sum(chain(10_000)))
    println(ackermann(2, 3000))
    println(try { dive(0, listOf("top")) } catch (bottom: Bottom) { "${bottom.depth} $unwound" })
    println(ways(6000))
    println(flood(Array(70) { BooleanArray(70) }, 0, 0))
    val long = (1..100_000).fold(null as Link?) { next, value -> Link(value, next) }
    println("${length(long)} ${last(long!!)}")
    println((1..3000).fold({ x: Int -> x }) { inner, step -> { x -> inner(x) + step } }(0))
    println((1..20_000).fold("") { text, number -> text + number % 10 }.hashCode())
}

fun fillArrays() {
    val isComposite = BooleanArray(20_000_000)
    for (n in 2..4472) if (!isComposite[n]) for (multiple in n * n..<isComposite.size step n) isComposite[multiple] = true
    println(isComposite.count { !it } - 2)
    val noise = LongArray(300_000) { it * 6364136223846793005L }.apply { sort() }
    println(noise[noise.size / 2])
    val cells = Array(200_000) { Cell(noise[it] % 1000) }
    cells.copyInto(cells, 7, 0, 150_000)
    cells.fill(Cell(-1), 190_000)
    cells.sortBy { it.value }
    println("${cells.sumOf { it.value }} ${cells.toSet().size}")
    val square = Array(200) { row -> DoubleArray(200) { 1.0 / (row + it + 1) } }
    println(square.sumOf { row -> square.sumOf { other -> row.indices.sumOf { row[it] * other[it] } } })
    println("ab".repeat(2_000_000).replaceFirst("ba", "-").length)
}

fun fail() {
    val failures = listOf<() -> Any?>(
        { IntArray(-1) }, { listOf(1)[1] }, { 1 / remembered.size.countLeadingZeroBits().and(0) }, { (Cell(1) as Any) as Link },
        { remembered[-1]!! }, { "x".toInt() }, { mutableListOf(1, 2, 3).let { list -> list.forEach { list += it } } },
    )
    for (failure in failures) println(runCatching(failure).exceptionOrNull()?.let { it::class.simpleName })
}

fun main() {
    recurse()
    fillArrays()
    fail()
}
