// Searches one graph of objects for the two towns that lie farthest apart, on one thread and then on two.

@file:OptIn(kotlin.wasm.ExperimentalWasmInterop::class)

import kotlin.random.Random
import kotlin.time.measureTime
import kotlin.wasm.WasmExport
import kotlin.wasm.WasmImport

@WasmImport("ebb:threads", "spawn") external fun spawn(argument: Int): Int
@WasmImport("ebb:threads", "join") external fun join(thread: Int): Int
@WasmImport("ebb:threads", "lock") external fun lock(number: Int)
@WasmImport("ebb:threads", "unlock") external fun unlock(number: Int)
@WasmImport("ebb:threads", "compare_exchange") external fun compareExchange(word: Int, expected: Int, value: Int): Int

class Town(val id: Int) {
    val roads = ArrayList<Road>()
}

class Road(val to: Town, val length: Int)

/** A way to a town, which leads back to where it began. */
class Route(val town: Town, val length: Int, val before: Route?)

class Survey(val towns: List<Town>) {
    var longest: Route? = null
}

/** `ebb link --shared survey` makes this one variable for all threads. It must start as null. */
var survey: Survey? = null

const val SIDE = 120
const val SEARCHES = 300
/** The number of a shared word, and that of a lock. */
const val NEXT_SEARCH = 0
const val LONGEST_LOCK = 0

fun buildTowns(): List<Town> {
    val random = Random(1)
    val towns = List(SIDE * SIDE, ::Town)
    for (town in towns) {
        val east = if ((town.id + 1) % SIDE == 0) null else towns[town.id + 1]
        for (neighbour in listOfNotNull(east, towns.getOrNull(town.id + SIDE))) {
            val length = 1 + random.nextInt(20)
            town.roads += Road(neighbour, length)
            neighbour.roads += Road(town, length)
        }
    }
    return towns
}

/** Dijkstra's search, with a bucket of routes for each length. */
fun farthestFrom(start: Town, townCount: Int): Route {
    val isReached = BooleanArray(townCount)
    var farthest = Route(start, 0, null)
    val buckets = arrayListOf(arrayListOf(farthest))
    var length = 0
    while (length < buckets.size) {
        for (route in buckets[length++]) {
            if (isReached[route.town.id]) continue
            isReached[route.town.id] = true
            farthest = route
            for (road in route.town.roads) {
                if (isReached[road.to.id]) continue
                val next = Route(road.to, route.length + road.length, route)
                while (buckets.size <= next.length) buckets += ArrayList<Route>()
                buckets[next.length] += next
            }
        }
    }
    return farthest
}

fun takeSearch(): Int {
    var next = 0
    while (true) {
        val found = compareExchange(NEXT_SEARCH, next, next + 1)
        if (found == next) return next
        next = found
    }
}

/** What `spawn` runs. It takes searches until `end`, and returns how many it has done. */
@WasmExport("ebb_thread")
fun search(end: Int): Int {
    val shared = survey!!
    var done = 0
    while (true) {
        val number = takeSearch()
        if (number >= end) return done
        val route = farthestFrom(shared.towns[number % SEARCHES * 7919 % shared.towns.size], shared.towns.size)
        lock(LONGEST_LOCK)
        if (route.length > (shared.longest?.length ?: 0)) shared.longest = route
        unlock(LONGEST_LOCK)
        done++
    }
}

fun main() {
    val towns = buildTowns()
    for (threads in 1..2) {
        survey = Survey(towns)
        val end = takeSearch() + 1 + SEARCHES
        var done = 0
        val time = measureTime {
            val others = List(threads - 1) { spawn(end) }
            done = search(end) + others.sumOf(::join)
        }
        val longest = survey!!.longest!!
        val steps = generateSequence(longest) { it.before }.count()
        println("threads $threads: $done searches, longest ${longest.length} through $steps towns, ${time.inWholeMilliseconds} ms")
    }
}
