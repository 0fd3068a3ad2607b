import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ServiceLoader;
import java.util.function.Supplier;

/** Finds by name what its arguments ask for, so that the build cannot know the names. */
public class Finder {
    public interface Greeting {
        String text();
    }

    public static class Formal implements Greeting {
        @Override
        public String text() {
            return "good day";
        }
    }

    /** The test deletes this class and the next. */
    static class Absent {
        static int answer() {
            return 42;
        }
    }

    static class AlsoAbsent {}

    static Object attempt(Supplier<Object> action) {
        try {
            return action.get();
        } catch (NoClassDefFoundError error) {
            return error;
        }
    }

    public static void main(String[] args) throws Exception {
        if (args.length == 2) {
            System.out.println(Class.forName(args[0]).getMethod(args[1], String.class).invoke(null, "12"));
            return;
        }
        ServiceLoader.load(Greeting.class).forEach(greeting -> System.out.println(greeting.text()));
        try (InputStream in = Finder.class.getResourceAsStream("/data/table.txt")) {
            System.out.println(new String(in.readAllBytes(), StandardCharsets.UTF_8));
        }
        System.out.println(Finder.class.getResource("/data/nothing.txt"));
        System.out.println(attempt(() -> Absent.answer()));
        System.out.println(attempt(() -> new AlsoAbsent()));
    }
}
