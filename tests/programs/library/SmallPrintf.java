// Formatting alone brings in neither regular expressions nor Unicode's tables of case.
// methods-below: 1900
public class SmallPrintf {
    public static void main(String[] args) {
        System.out.printf("%s %5d %.2f %a %X %B %E%n", "x", args.length, 1.5, 0.75, 255, true, 12345.678);
    }
}
