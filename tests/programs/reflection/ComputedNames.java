// Reflection on classes and names that the compiler cannot see, with no configuration.
import java.lang.annotation.*;
import java.lang.reflect.*;
import java.util.*;

public class ComputedNames {
    enum Level { LOW, HIGH }

    @Retention(RetentionPolicy.RUNTIME)
    @Inherited
    @interface Tagged {
        Level level() default Level.LOW;

        Class<?>[] types() default {Runnable.class};

        long big() default 1L << 40;
    }

    interface Greeter {
        String greet(String name) throws java.io.IOException;

        default int twice(int value) {
            return 2 * value;
        }
    }

    @Tagged(level = Level.HIGH)
    public static class Base<T extends Number> {
        public static int instances;
        protected Map<String, List<T>> table;
        private final double fixed;
        char letter = 'a';

        public Base() {
            fixed = ++instances;
        }

        public long widen(@Tagged long value, float other) {
            return value + (long) other;
        }

        private void fail() throws Exception {
            throw new Exception("inside");
        }
    }

    public static class Plugin extends Base<Integer> implements Greeter {
        static {
            System.out.println("plugin initialised");
        }

        @Override
        public String greet(String name) {
            return "hello " + name;
        }
    }

    record Point(int x, List<String> labels) {}

    interface Action {
        Object run() throws Throwable;
    }

    static void show(Action action) {
        try {
            System.out.println(action.run());
        } catch (Throwable thrown) {
            System.out.println(thrown.getClass().getName() + " caused by " + thrown.getCause());
        }
    }

    static <T> List<String> sorted(T[] items) {
        List<String> texts = new ArrayList<>();
        for (T item : items) {
            texts.add(item.toString());
        }
        Collections.sort(texts);
        return texts;
    }

    static String computed(String text) {
        return new StringBuilder(text).reverse().toString();
    }

    public static void main(String[] args) throws Exception {
        ClassLoader loader = ComputedNames.class.getClassLoader();
        Class<?> type = Class.forName("ComputedNames$" + computed("nigulP"), false, loader);
        Class<?> base = type.getSuperclass();
        System.out.println(type.getGenericSuperclass() + " " + base.toGenericString() + " " + type.getDeclaringClass());
        Object plugin = type.getConstructor().newInstance();
        System.out.println(sorted(base.getDeclaredFields()) + "\n" + sorted(base.getDeclaredMethods()));
        System.out.println(type.getMethods().length + " " + base.getDeclaredField(computed("elbat")).getGenericType());

        Method widen = type.getMethod(computed("nediw"), long.class, float.class);
        show(() -> widen.invoke(plugin, 'a', (byte) 2));
        show(() -> widen.invoke(plugin, 1.0, 2f));
        show(() -> widen.invoke(plugin, 1L));
        show(() -> widen.invoke("other", 1L, 2f));
        show(() -> base.getDeclaredMethod(computed("liaf")).invoke(plugin));
        show(() -> type.getMethod(computed("tnesba")));
        show(() -> Class.forName(computed("tnesbA")));

        Field fixed = base.getDeclaredField(computed("dexif"));
        show(() -> { fixed.set(plugin, 3); return "set"; });
        fixed.setAccessible(true);
        fixed.set(plugin, 3);
        System.out.println(((Base<?>) plugin).fixed + " " + base.getDeclaredField(computed("rettel")).getInt(plugin));
        show(() -> fixed.getLong(plugin));
        type.getField(computed("secnatsni")).setInt(null, 41);
        System.out.println(new Base<>().fixed);
        show(() -> { String.class.getDeclaredField("value").setAccessible(true); return "opened"; });

        Tagged tagged = type.getAnnotation(Tagged.class);
        System.out.println(tagged.level() + " " + tagged.big() + " " + Arrays.toString(tagged.types()) + " "
                + tagged.equals(widen.getParameterAnnotations()[0][0]));
        for (RecordComponent component : Point.class.getRecordComponents()) {
            System.out.println(component.getGenericType() + " " + component.getAccessor().invoke(new Point(1, null)));
        }

        Greeter proxy = (Greeter) Proxy.newProxyInstance(loader, type.getInterfaces(), (self, method, arguments) -> {
            if (method.isDefault()) {
                return InvocationHandler.invokeDefault(self, method, arguments);
            }
            if (arguments != null && arguments[0] == null) {
                throw new InterruptedException();
            }
            return method.getName().equals("toString") ? "proxy" : method.invoke(plugin, arguments);
        });
        System.out.println(proxy + " " + proxy.greet("you") + " " + proxy.twice(4));
        show(() -> proxy.greet(null));

        Object grid = Array.newInstance(type, 2, 1);
        Array.set(Array.get(grid, 1), 0, plugin);
        System.out.println(grid.getClass().getName() + " " + (grid instanceof Greeter[][]) + " "
                + (grid instanceof String[][]) + " " + (((Object[][]) grid).clone()[1][0] == plugin));
        show(() -> ((Object[][]) grid)[0][0] = "text");
        Object local = new Object() {};
        System.out.println(local.getClass().getEnclosingMethod().getName() + " " + type.getPackage().getName().isEmpty()
                + " " + String.class.getModule() + " " + Level.class.getEnumConstants()[1]);
        System.out.println(Arrays.asList(Package.getPackages()).contains(List.class.getPackage()));
        System.out.println("in " + StackWalker.getInstance().walk(frames -> frames.findFirst().get().getMethodName()));
    }
}
