sealed class Shape
data class Circle(val radius: Double) : Shape()
data class Box(val width: Int, val height: Int) : Shape()

val squares by lazy { sequence { for (side in 1..5) yield(Box(side, side)) }.toList() }

fun area(shape: Shape) = when (shape) {
    is Circle -> 3 * shape.radius * shape.radius
    is Box -> shape.width * shape.height.toDouble()
}

fun main() {
    val shapes = squares + Circle(2.0)
    println(shapes.groupBy { it::class.java.simpleName }.mapValues { it.value.sumByDouble(::area) })
    println(squares.last().copy(width = 1))
    println(Regex("[0-9]+").findAll("a1b22").joinToString { it.value })
    println(runCatching { shapes.single() }.exceptionOrNull())
}
