// methods-below: 2500

/** The smallest program. Its size shows how much of the JDK every executable needs. */
public class Hello {
    public static void main(String[] args) {
        System.out.println("Hello, world!");
    }
}
