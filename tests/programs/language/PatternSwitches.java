// Pattern switches, record patterns and an instance main method.
// jdk: 25
import java.util.List;

public class PatternSwitches {
    sealed interface Shape permits Circle, Pair, Unit {}

    record Circle(double radius) implements Shape {}

    record Pair(Shape left, Shape right) implements Shape {}

    enum Unit implements Shape { POINT, LINE }

    private final String prefix = "> ";

    static String describe(Object object) {
        return switch (object) {
            case null -> "null";
            case Integer number when number > 9 -> "large";
            case Integer number -> "small " + number;
            case Pair(Circle(double radius), Unit unit) -> radius + " and " + unit;
            case Shape shape -> switch (shape) {
                case Unit.POINT -> "point";
                case Unit unit -> "unit " + unit;
                case Circle _, Pair _ -> shape.toString();
            };
            case int[] numbers -> "ints " + numbers.length;
            default -> "other";
        };
    }

    void main() {
        Shape circle = new Circle(1.5);
        System.out.println(describe(null));
        for (Object it : List.of(3, 30, circle, new Pair(circle, Unit.LINE), new Pair(circle, circle), Unit.POINT,
                Unit.LINE, new int[2], "text")) {
            System.out.println(prefix + describe(it));
        }
        for (Unit unit : Unit.values()) {
            System.out.println(switch (unit) {
                case POINT -> "named";
                case Unit other when other.ordinal() > 0 -> "guarded";
                default -> "rest";
            });
        }
        for (String text : List.of("a", "bb")) {
            System.out.println(switch (text) {
                case "a" -> "letter";
                case String other -> "length " + other.length();
            });
        }
        for (Character letter : List.of('x', 'y')) {
            System.out.println(switch (letter) {
                case 'x' -> "ex";
                case Character other -> "not ex";
            });
        }
    }
}
